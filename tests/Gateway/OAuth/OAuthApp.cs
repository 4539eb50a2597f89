using System.Buffers.Text;
using System.Security.Cryptography;
using System.Text;
using System.Text.Json.Nodes;
using System.Web;
using Microsoft.AspNetCore.WebUtilities;

namespace Parley.Tests.Gateway.OAuth;

/// <summary>A registered OAuth client, and the person at its consent page. A test can change any field.</summary>
internal sealed record OAuthApp(Uri Gateway, string Id, string? Secret, string RedirectUri)
{
    public const string Callback = "https://app.example/callback";

    private const string Verifier = "the-proof-key-of-the-tests-which-is-no-secret";

    private static readonly HttpClient Client =
        new(new SocketsHttpHandler { UseProxy = false, AllowAutoRedirect = false }) { Timeout = Wait.Patience };

    private static readonly (string, string?)[] Ticked = [("allowed", "chat"), ("allowed", "retrieval")];

    private (string, string?)[] Request =>
    [
        ("client_id", Id), ("redirect_uri", RedirectUri), ("response_type", "code"), ("state", "a \"state\""),
        ("code_challenge", Base64Url.EncodeToString(SHA256.HashData(Encoding.ASCII.GetBytes(Verifier)))),
        ("code_challenge_method", "S256"),
    ];

    public static async Task<OAuthApp> RegisterAsync(
        Api api, string name = "Test app", string method = "none", string callback = Callback)
    {
        var made = await (api with { Credential = null }).PostAsync(
            "/oauth/register",
            new { client_name = name, redirect_uris = new[] { callback }, token_endpoint_auth_method = method });
        return new(api.Address, made.Text("client_id"), (string?)made["client_secret"], callback);
    }

    public static string? Returned(Reply redirect, string parameter) =>
        redirect.Headers.TryGetValue("Location", out var location)
            ? HttpUtility.ParseQueryString(new Uri(location).Query)[parameter]
            : null;

    public static (int Status, string? Error) Refusal(Reply reply) => (reply.Status, (string?)reply.Json["error"]);

    public string PageUrl(params (string, string?)[] changes) =>
        QueryHelpers.AddQueryString($"{Gateway}oauth/authorize", Merge(Request, changes)!);

    public async Task<Reply> OpenAsync(params (string, string?)[] changes)
    {
        using var response = await Client.GetAsync(PageUrl(changes));
        return await Reply.ReadAsync(response);
    }

    /// <summary>Ticks chat and retrieval, and presses Allow.</summary>
    public Task<Reply> ConsentAsync(Api person, params (string, string?)[] changes) => PostAsync(
        "authorize",
        [.. Request, .. Ticked, ("decision", "allow"), ("password", person.Credential)],
        changes);

    public async Task<string> CodeAsync(Api person, params (string, string?)[] changes)
    {
        var redirect = await ConsentAsync(person, changes);
        return Returned(redirect, "code") ?? throw new HttpRequestException($"There is no code in {redirect}");
    }

    public Task<Reply> RedeemAsync(string code, params (string, string?)[] changes) => AsClientAsync(
        "token",
        [
            ("grant_type", "authorization_code"), ("code", code), ("code_verifier", Verifier),
            ("redirect_uri", RedirectUri),
        ],
        changes);

    /// <summary>The whole flow, up to the tokens.</summary>
    public async Task<JsonNode> ConnectAsync(Api person, params (string, string?)[] changes) =>
        (await RedeemAsync(await CodeAsync(person, changes))).Json;

    public Task<Reply> RefreshAsync(JsonNode tokens, params (string, string?)[] changes) => AsClientAsync(
        "token", [("grant_type", "refresh_token"), ("refresh_token", tokens.Text("refresh_token"))], changes);

    public Task<Reply> RevokeAsync(string token) => AsClientAsync("revoke", [("token", token)], []);

    public Api Holding(JsonNode tokens) => new(Gateway, tokens.Text("access_token"), "");

    private static IEnumerable<KeyValuePair<string, string>> Merge(
        (string Name, string? Value)[] usual, (string Name, string? Value)[] changes) =>
        usual.Where(field => changes.All(change => change.Name != field.Name)).Concat(changes)
            .Where(field => field.Value is not null)
            .Select(field => KeyValuePair.Create(field.Name, field.Value!));

    private Task<Reply> AsClientAsync(string endpoint, (string, string?)[] fields, (string, string?)[] changes) =>
        PostAsync(endpoint, [("client_id", Id), ("client_secret", Secret), .. fields], changes);

    private async Task<Reply> PostAsync(string endpoint, (string, string?)[] fields, (string, string?)[] changes)
    {
        using var form = new FormUrlEncodedContent(Merge(fields, changes));
        using var response = await Client.PostAsync($"{Gateway}oauth/{endpoint}", form);
        return await Reply.ReadAsync(response);
    }
}
