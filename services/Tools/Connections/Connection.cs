using System.Text.Json.Serialization;
using Parley.ServiceDefaults.Http;

namespace Parley.Tools.Connections;

internal enum ConnectionKind
{
    ApiKey,
    Basic,
    OauthClientCredentials,
    OauthAuthorizationCode,
}

/// <summary>Whose credential a call uses.</summary>
internal enum Holder
{
    Tenant,
    User,
}

/// <summary>How a client proves itself to a token endpoint.</summary>
internal enum ClientAuth
{
    Basic,
    Post,
    None,
}

/// <summary>How calls to one system are authorized. It holds no secret.</summary>
internal sealed record Connection(string Name, ConnectionKind Kind, Holder For, string Integration)
{
    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingNull)]
    public string? Header { get; init; }

    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingNull)]
    public string? Prefix { get; init; }

    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingNull)]
    public string? Query { get; init; }

    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingNull)]
    public string? AuthorizeUrl { get; init; }

    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingNull)]
    public string? TokenUrl { get; init; }

    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingNull)]
    public string? ClientId { get; init; }

    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingNull)]
    public ClientAuth? ClientAuth { get; init; }

    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingNull)]
    public IReadOnlyList<string>? Scopes { get; init; }

    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingNull)]
    public IReadOnlyDictionary<string, string>? AuthorizeParameters { get; init; }

    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingNull)]
    public IReadOnlyDictionary<string, string>? TokenParameters { get; init; }

    /// <summary>The only servers that its credentials are sent to; null for any that a tool names.</summary>
    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingNull)]
    public IReadOnlyList<string>? Origins { get; init; }

    /// <summary>What to register with the provider. It is shown, and not stored.</summary>
    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingNull)]
    public string? RedirectUri { get; init; }

    /// <summary>Whether the caller's calls have a credential. It is shown, and not stored.</summary>
    public bool Connected { get; init; }

    /// <summary>The scopes as OAuth writes them.</summary>
    public string Scope() => string.Join(' ', Scopes ?? []);

    /// <summary>False when a secret that was given for this definition must not be sent under the other.</summary>
    public bool SharesGrantsWith(Connection other) => Authority() == other.Authority()
        && (Origins is null || other.Origins?.All(origin => Reaches(new(origin))) is true);

    public bool Reaches(Uri target) => Origins?.Any(origin => OriginOf(new(origin)) == OriginOf(target)) ?? true;

    /// <summary>What a request needs to carry the grant, which for OAuth must have an access token.</summary>
    public Credential Present(Grant grant)
    {
        var token = grant.AccessToken ?? grant.Value!;
        return this switch
        {
            { Kind: ConnectionKind.Basic } => InHeader("Authorization", $"Basic {grant.BasicToken()}"),
            { Query: { } name } => new(
                new Dictionary<string, string>(), new Dictionary<string, string> { [name] = token }),

            // "Bearer" needs a space, and "token=" must have none.
            { Prefix: [.., var last] } when char.IsLetter(last) => InHeader(Header!, $"{Prefix} {token}"),
            _ => InHeader(Header!, Prefix + token),
        };
    }

    private static (string, string, int) OriginOf(Uri url) => (url.Scheme, url.IdnHost, url.Port);

    private static Credential InHeader(string name, string value) =>
        new(new Dictionary<string, string> { [name] = value }, new Dictionary<string, string>());

    private string Authority() => WireJson.Write(new
    {
        Kind,
        For,
        AuthorizeUrl,
        TokenUrl,
        ClientId,
        Scopes = (Scopes ?? []).Order(StringComparer.Ordinal),
        Parameters = TokenParameters?.OrderBy(pair => pair.Key, StringComparer.Ordinal).ToArray() ?? [],
    });
}
