using System.Text.RegularExpressions;
using Parley.ServiceDefaults.Errors;
using Parley.ServiceDefaults.Http;
using Parley.Tools.Http;
using Parley.Tools.Registry;

namespace Parley.Tools.Connections;

/// <summary>A definition with the secrets that came with it. One that is left out stays as it was.</summary>
internal sealed record Defined(Connection Connection, Grant? Grant, string? ClientSecret);

internal sealed partial record ConnectionRequest(
    ConnectionKind? Kind, Holder? For = null, string? Integration = null,
    string? Header = null, string? Prefix = null, string? Query = null,
    string? Value = null, string? Username = null, string? Password = null,
    string? AuthorizeUrl = null, string? TokenUrl = null, string? ClientId = null, string? ClientSecret = null,
    ClientAuth? ClientAuth = null, IReadOnlyList<string>? Scopes = null,
    IReadOnlyDictionary<string, string>? AuthorizeParameters = null,
    IReadOnlyDictionary<string, string>? TokenParameters = null, IReadOnlyList<string>? Origins = null) : IValidated
{
    private const int MaxOrigins = 20;

    private static readonly HashSet<string> ReservedHeaders = new(StringComparer.OrdinalIgnoreCase)
    {
        "Host", "Connection", "Content-Length", "Content-Type", "Transfer-Encoding", "Expect", "Upgrade",
        Idempotency.Header,
    };

    private bool IsOAuth => Kind is ConnectionKind.OauthClientCredentials or ConnectionKind.OauthAuthorizationCode;

    public void Validate(FieldErrors errors)
    {
        if (Kind is null)
        {
            errors.OneOf("kind", "", WireJson.NamesOf<ConnectionKind>());
            return;
        }

        errors.RequiredText("integration", Integration ?? "its name", ToolDefiner.MaxIntegrationLength);
        RefuseStrayFields(errors);
        CheckPlacement(errors);
        if (IsOAuth)
        {
            OAuthFields.Check(this, errors);
        }

        Define("", errors);
    }

    public Defined Define(string name) => Define(name, new());

    public override string ToString() => nameof(ConnectionRequest);

    private Defined Define(string name, FieldErrors errors)
    {
        var isBearer = Kind is not ConnectionKind.Basic && (Header ?? Query) is null;
        var connection = new Connection(name, Kind!.Value, For ?? Holder.Tenant, Integration ?? name)
        {
            Header = isBearer ? "Authorization" : Header,
            Prefix = isBearer ? Prefix ?? "Bearer" : Prefix,
            Query = Query,
            AuthorizeUrl = AuthorizeUrl,
            TokenUrl = TokenUrl,
            ClientId = ClientId,
            ClientAuth = IsOAuth ? ClientAuth ?? Connections.ClientAuth.Basic : null,
            Scopes = Scopes,
            AuthorizeParameters = AuthorizeParameters,
            TokenParameters = TokenParameters,
            Origins = Origins,
        };
        if (Kind is ConnectionKind.OauthAuthorizationCode)
        {
            return new(connection, null, ClientSecret);
        }

        var typed = new GrantRequest(Value, Username, Password, ClientSecret: ClientSecret);
        return new(connection, typed == new GrantRequest() ? null : typed.ToGrant(connection, errors), null);
    }

    private void RefuseStrayFields(FieldErrors errors)
    {
        var isCode = Kind is ConnectionKind.OauthAuthorizationCode;
        (string Name, object? Given, bool Fits, bool IsTyped)[] fields =
        [
            ("header", Header, Kind is not ConnectionKind.Basic, false),
            ("prefix", Prefix, Kind is not ConnectionKind.Basic, false),
            ("query", Query, Kind is not ConnectionKind.Basic, false),
            ("value", Value, Kind is ConnectionKind.ApiKey, true),
            ("username", Username, Kind is ConnectionKind.Basic, true),
            ("password", Password, Kind is ConnectionKind.Basic, true),
            ("authorize_url", AuthorizeUrl, isCode, false),
            ("authorize_parameters", AuthorizeParameters, isCode, false),
            ("token_url", TokenUrl, IsOAuth, false),
            ("token_parameters", TokenParameters, IsOAuth, false),
            ("client_id", ClientId, IsOAuth, !isCode),
            ("client_secret", ClientSecret, IsOAuth, !isCode),
            ("client_auth", ClientAuth, IsOAuth, false),
            ("scopes", Scopes, IsOAuth, false),
        ];
        foreach (var (name, _, fits, isTyped) in fields.Where(field => field.Given is not null))
        {
            errors.Check(name, fits, $"is not a field of kind {WireJson.NameOf(Kind!.Value)}");
            errors.Check(name, !isTyped || For is not Holder.User, "is for each user to give, as \"for\" is \"user\"");
        }
    }

    private void CheckPlacement(FieldErrors errors)
    {
        errors.Check("header", Header is null || Token().IsMatch(Header), "is not a valid name for a header");
        errors.Check("header", Header is null || !ReservedHeaders.Contains(Header), "is set by Parley");
        errors.Check("query", Query is null || Token().IsMatch(Query), "is not a valid name for a parameter");
        errors.Check("query", Query is null || (Header ?? Prefix) is null, "cannot go with \"header\" or \"prefix\"");
        errors.Check(
            "prefix", Prefix is null || (Prefix.Length <= 100 && RequestText.IsPrintable(Prefix)),
            "must be at most 100 printable ASCII characters");
        errors.Check(
            "origins", Origins is null || (Origins.Count is > 0 and <= MaxOrigins && Origins.All(IsOrigin)),
            $"must be 1 to {MaxOrigins} ASCII addresses with no path, such as https://api.example.com");
    }

    private static bool IsOrigin(string? text) => text is { Length: <= 300 } && RequestText.IsPrintable(text)
        && Uri.TryCreate(text, UriKind.Absolute, out var url)
        && url is { Scheme: "http" or "https", PathAndQuery: "/", Fragment: "", UserInfo: "" };

    [GeneratedRegex(@"\A[A-Za-z0-9!#$%&'*+.^_`|~-]{1,100}\z")]
    private static partial Regex Token();
}
