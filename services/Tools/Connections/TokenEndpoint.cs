using System.Text;
using Duende.IdentityModel.Client;
using Parley.ServiceDefaults.Egress;

namespace Parley.Tools.Connections;

/// <summary>Asks providers for tokens. No caller can cancel that, since a code or a refresh token works once.</summary>
internal sealed class TokenEndpoint(EgressGuard guard, GrantVault vault, TimeProvider time) : IDisposable
{
    public static readonly TimeSpan Timeout = TimeSpan.FromSeconds(20);

    private const int MaxReplyBytes = 128 * 1024;

    private readonly HttpClient _client = CreateClient(guard);

    public Task<TokenReply> RedeemAsync(Account account, string code, string verifier, string redirectUri) => AskAsync(
        account, new(), "authorization_code", ("code", code), ("code_verifier", verifier),
        ("redirect_uri", redirectUri));

    public Task<TokenReply> RefreshAsync(Account account, Grant grant) =>
        account.Connection.Kind is ConnectionKind.OauthClientCredentials
            ? AskAsync(account, grant, "client_credentials", ("scope", account.Connection.Scope()))
            : AskAsync(account, grant, "refresh_token", ("refresh_token", grant.RefreshToken!));

    public void Dispose() => _client.Dispose();

    private async Task<TokenReply> AskAsync(
        Account account, Grant grant, string type, params (string Name, string Value)[] fields)
    {
        var connection = account.Connection;
        using var request = new ProtocolRequest
        {
            Method = HttpMethod.Post,
            Address = connection.TokenUrl,
            ClientId = connection.ClientId ?? grant.ClientId!,
            ClientSecret = grant.ClientSecret ?? vault.OpenClientSecret(account),
            ClientCredentialStyle = connection.ClientAuth is ClientAuth.Basic
                ? ClientCredentialStyle.AuthorizationHeader
                : ClientCredentialStyle.PostBody,
            Parameters = new(
            [
                new("grant_type", type),
                .. fields.Where(pair => pair.Value != "").Select(pair => KeyValuePair.Create(pair.Name, pair.Value)),
                .. connection.TokenParameters ?? new Dictionary<string, string>(),
            ]),
        };
        request.Prepare();

        using var telemetry = new TokenTelemetry(account, type, time);
        return telemetry.Reply = await SendAsync(request);
    }

    private async Task<TokenReply> SendAsync(HttpRequestMessage request)
    {
        try
        {
            using var response = await _client.SendAsync(request);
            var body = Encoding.UTF8.GetString(await response.Content.ReadAsByteArrayAsync()).TrimStart('\uFEFF');
            var reply = TokenReply.Parse((int)response.StatusCode, body);
            return reply is Outage outage ? outage with { RetryAfter = response.Headers.RetryAfter?.Delta } : reply;
        }
        catch (Exception failure) when (failure is HttpRequestException or OperationCanceledException)
        {
            return failure switch
            {
                { InnerException: EgressRefusedException refused } => new Blocked(refused.Message),
                HttpRequestException { HttpRequestError: HttpRequestError.ConfigurationLimitExceeded } =>
                    new Refusal($"an answer of more than {MaxReplyBytes / 1024} KiB"),
                HttpRequestException { HttpRequestError: HttpRequestError.SecureConnectionError } =>
                    new Outage("TLS with it failed"),
                _ => new Outage("it gave no answer"),
            };
        }
    }

    private static HttpClient CreateClient(EgressGuard guard)
    {
        // A redirect would take the client's secret to an address that nobody defined.
        var handler = guard.CreateHandler();
        handler.AllowAutoRedirect = false;
        return new(handler)
        {
            Timeout = Timeout,
            MaxResponseContentBufferSize = MaxReplyBytes,
            DefaultRequestHeaders = { UserAgent = { new("Parley", null) } },
        };
    }
}
