using System.Text;
using System.Text.Json;
using Parley.Gateway.SignIn;
using Parley.Gateway.Users;
using Parley.ServiceDefaults.Errors;
using Parley.ServiceDefaults.Http;
using Parley.ServiceDefaults.Identity;

namespace Parley.Gateway.Tokens;

internal sealed record NewToken(
    string User, IReadOnlyList<string>? Agents = null, int? ExpiresIn = null,
    IReadOnlyDictionary<string, JsonElement>? Variables = null, bool? OfflineAccess = null) : IValidated
{
    public const int DefaultSeconds = 3600;
    public const int MaxSeconds = 7 * 24 * 3600;

    /// <summary>Lets what its user grants an MCP client outlast the token.</summary>
    public const string OfflineScope = "offline_access";

    // The token holds them, and has to fit in a header.
    private const int MaxVariableBytes = 1024;

    public void Validate(FieldErrors errors)
    {
        errors.Check("user", UserIds.IsValid(User), UserIds.Rule);
        errors.NameList("agents", Agents, maxCount: 50);
        errors.Range("expires_in", ExpiresIn, 1, MaxSeconds);
        errors.Check(
            "variables", Encoding.UTF8.GetByteCount(WireJson.Write(Variables)) <= MaxVariableBytes,
            $"can be at most {MaxVariableBytes} bytes of JSON");
        errors.Check(
            "variables",
            Variables?.Values.Any(value => value.ValueKind is JsonValueKind.Object or JsonValueKind.Array) is not true,
            "can hold only text, numbers and true or false");
    }
}

internal sealed record UserToken(string Token, DateTime ExpiresAt);

internal static class TokenRoutes
{
    // The operator's key is part of the purpose, so changing a leaked one also ends the tokens that it made.
    public static void AddTokens(this WebApplicationBuilder builder) => builder.Services.AddSingleton(services =>
        new CallerTokens(
            builder.Configuration,
            $"user token {builder.Configuration[Credentials.AdminKeySetting]}",
            services.GetRequiredService<TimeProvider>()));

    public static void MapTokens(this IEndpointRouteBuilder app) =>
        app.MapPost("/v1/tokens", Create)
            .RequireAuthorization(Scopes.Tokens)
            .WithTags("Keys and tokens")
            .WithSummary("Create a short-lived token with which one user can chat from a browser");

    private static async Task<UserToken> Create(
        JsonBody<NewToken> body, HttpContext http, Caller caller, CallerTokens tokens, ErasureGate gate,
        TimeProvider time)
    {
        var (user, agents, seconds, variables, offline) = body.Value;
        var now = (long)Math.Ceiling(time.GetUtcNow().ToUnixTimeMilliseconds() / 1000.0);
        var expires = DateTimeOffset.FromUnixTimeSeconds(now + (seconds ?? NewToken.DefaultSeconds));
        string[] scopes = offline is true ? [Scopes.Chat, NewToken.OfflineScope] : [Scopes.Chat];
        var holder = new Caller(caller.Tenant, user, caller.KeyId, scopes)
        {
            IsToken = true,
            IssuedAt = time.GetUtcNow().UtcDateTime,
            Agents = agents,
            Variables = variables,
        };
        using var open = await gate.EnterAsync(http, holder);
        return new(tokens.Write(holder, expires), expires.UtcDateTime);
    }
}
