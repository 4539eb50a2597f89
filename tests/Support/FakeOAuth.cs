using System.Buffers.Text;
using System.Collections.Concurrent;
using System.Net;
using System.Security.Cryptography;
using System.Text;
using Microsoft.AspNetCore.Http;
using Microsoft.AspNetCore.WebUtilities;

namespace Parley.Tests.Support;

/// <summary>
/// An OAuth provider that grants at once, with an API at <c>/me</c>. It is as strict as the RFCs allow: it wants PKCE,
/// and takes each code and each refresh token once.
/// </summary>
public sealed class FakeOAuth : IAsyncDisposable
{
    public const string ClientId = "parley-client";
    public const string ClientSecret = "a secret: 100% +/=";

    private readonly ConcurrentDictionary<string, (string Person, string Challenge, string Redirect)> _codes = [];
    private readonly ConcurrentDictionary<string, string> _accessTokens = [];
    private readonly ConcurrentDictionary<string, string> _refreshTokens = [];
    private LoopbackServer _server = null!;

    public string Address => _server.Address;

    /// <summary>Who is signed in at the provider.</summary>
    public string Person { get; set; } = "account-1";

    /// <summary>What the next tokens say of themselves. Only <see cref="ExpireTokens"/> makes them invalid.</summary>
    public double? ExpiresIn { get; set; } = 3600;

    public bool RotatesRefreshTokens { get; set; } = true;

    /// <summary>Sees each request first, and returns true if it has answered.</summary>
    public Func<HttpContext, Task<bool>>? Intercept { get; set; }

    public ConcurrentQueue<IFormCollection> TokenRequests { get; } = [];

    public static async Task<FakeOAuth> StartAsync()
    {
        var provider = new FakeOAuth();
        provider._server = await LoopbackServer.StartAsync(provider.HandleAsync);
        return provider;
    }

    /// <summary>The body of a <c>PUT /v1/connections/{name}</c> that signs in here.</summary>
    public Dictionary<string, object?> CodeConnection(string holder = "user") => new(ClientConnection())
    {
        ["kind"] = "oauth_authorization_code",
        ["for"] = holder,
        ["authorize_url"] = $"{Address}/authorize",
    };

    /// <summary>The same for client credentials.</summary>
    public Dictionary<string, object?> ClientConnection() => new()
    {
        ["kind"] = "oauth_client_credentials",
        ["integration"] = "Tracker",
        ["token_url"] = $"{Address}/token",
        ["client_id"] = ClientId,
        ["client_secret"] = ClientSecret,
        ["scopes"] = new[] { "read", "write" },
    };

    /// <summary>Whose valid token the request bears; null when it has none.</summary>
    public string? PersonOf(HttpRequest request) => request.Headers.Authorization.ToString().Split(' ')
        is ["Bearer", var token] ? _accessTokens.GetValueOrDefault(token) : null;

    public int Count(string grantType) => TokenRequests.Count(form => form["grant_type"] == grantType);

    public void ExpireTokens() => _accessTokens.Clear();

    /// <summary>As when a person withdraws their consent.</summary>
    public void Revoke()
    {
        _accessTokens.Clear();
        _refreshTokens.Clear();
    }

    public ValueTask DisposeAsync() => _server.DisposeAsync();

    private async Task HandleAsync(HttpContext http)
    {
        if (http.Request.Path == "/token")
        {
            TokenRequests.Enqueue(await http.Request.ReadFormAsync());
        }

        if (Intercept is { } intercept && await intercept(http))
        {
            return;
        }

        await (http.Request.Path.Value switch
        {
            "/authorize" => AuthorizeAsync(http),
            "/token" => IssueAsync(http),
            _ when PersonOf(http.Request) is { } person => http.Response.WriteAsJsonAsync(new { person }),
            _ => RefuseAsync(http, 401, "invalid_token"),
        });
    }

    private Task AuthorizeAsync(HttpContext http)
    {
        var query = http.Request.Query;
        if (query["client_id"] != ClientId || query["response_type"] != "code"
            || query["code_challenge_method"] != "S256")
        {
            return RefuseAsync(http, 400, "invalid_request");
        }

        var code = Mint(_codes, (Person, $"{query["code_challenge"]}", $"{query["redirect_uri"]}"));
        http.Response.Redirect(QueryHelpers.AddQueryString(
            query["redirect_uri"]!, new Dictionary<string, string?> { ["code"] = code, ["state"] = query["state"] }));
        return Task.CompletedTask;
    }

    private Task IssueAsync(HttpContext http)
    {
        var form = http.Request.Form;
        if (ClientOf(http.Request) != (ClientId, ClientSecret))
        {
            return RefuseAsync(http, 401, "invalid_client");
        }

        var challenge = Base64Url.EncodeToString(SHA256.HashData(Encoding.ASCII.GetBytes($"{form["code_verifier"]}")));
        var (person, renewable) = $"{form["grant_type"]}" switch
        {
            "client_credentials" => (ClientId, false),
            "authorization_code" when _codes.TryRemove($"{form["code"]}", out var code)
                && (code.Challenge, code.Redirect) == (challenge, $"{form["redirect_uri"]}") => (code.Person, true),
            "refresh_token" when !RotatesRefreshTokens =>
                (_refreshTokens.GetValueOrDefault($"{form["refresh_token"]}"), false),
            "refresh_token" when _refreshTokens.TryRemove($"{form["refresh_token"]}", out var owner) => (owner, true),
            _ => (null, false),
        };
        return person is null ? RefuseAsync(http, 400, "invalid_grant") : http.Response.WriteAsJsonAsync(new
        {
            access_token = Mint(_accessTokens, person),
            refresh_token = renewable ? Mint(_refreshTokens, person) : null,
            token_type = "Bearer",
            expires_in = ExpiresIn,
        });
    }

    private static (string? Id, string? Secret) ClientOf(HttpRequest request) =>
        request.Headers.Authorization.ToString().Split(' ') is ["Basic", var basic]
        && Encoding.UTF8.GetString(Convert.FromBase64String(basic)).Split(':') is [var id, var secret]
            ? (WebUtility.UrlDecode(id), WebUtility.UrlDecode(secret))
            : (request.Form["client_id"].FirstOrDefault(), request.Form["client_secret"].FirstOrDefault());

    private static string Mint<T>(ConcurrentDictionary<string, T> issued, T meaning)
    {
        var token = RandomNumberGenerator.GetHexString(32);
        issued[token] = meaning;
        return token;
    }

    private static Task RefuseAsync(HttpContext http, int status, string error)
    {
        http.Response.StatusCode = status;
        return http.Response.WriteAsJsonAsync(new { error });
    }
}
