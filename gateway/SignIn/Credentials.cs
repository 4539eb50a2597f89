using System.Security.Cryptography;
using Microsoft.Extensions.Primitives;
using Parley.Gateway.Keys;
using Parley.Gateway.OAuth;
using Parley.Gateway.Privacy;
using Parley.ServiceDefaults.Errors;
using Parley.ServiceDefaults.Hosting;
using Parley.ServiceDefaults.Identity;

namespace Parley.Gateway.SignIn;

/// <summary>Turns a bearer key or token into a caller. A stored key is left in the request's features.</summary>
internal sealed class Credentials(
    IConfiguration configuration, KeyStore keys, CallerTokens tokens, EventsTokens eventsTokens,
    ProtectedResource mcp, AccessTokens accessTokens, OutsideIssuer issuer, TenantRedaction redaction) : ICallerSource
{
    public const string AdminKeySetting = "PARLEY_ADMIN_KEY";
    public const string UserHeader = "Parley-User";

    private const string Scheme = "Bearer ";

    private static readonly Caller Operator =
        new(Caller.DefaultTenant, null, "operator", [.. Scopes.OfTenant, Scopes.Instance]);

    private readonly byte[] _operatorHash = KeySecrets.Hash(configuration.Required(AdminKeySetting));

    public async ValueTask<Caller> AuthenticateAsync(HttpRequest request, CancellationToken cancellation)
    {
        var (http, headers) = (request.HttpContext, request.Headers.Authorization);
        if (headers.Count == 0 && http.GetEndpoint()?.Metadata.GetMetadata<RunStream>() is not null
            && request.Query[EventsTokens.Parameter] is [{ } token])
        {
            var read = await eventsTokens.ReadAsync(token, (string)request.RouteValues["id"]!);
            var (holder, maker) = await WithMakerAsync(read, cancellation) ?? throw Problems.Unauthorized(
                "The events token is wrong, revoked, expired or for another run. Read the run again for a new one.");
            http.Features.Set(maker);
            return holder;
        }

        var isForMcp = ProtectedResource.IsAddressedBy(request);
        if (isForMcp)
        {
            mcp.PointToMetadata(http);
        }

        var secret = headers is [{ } header] && header.StartsWith(Scheme, StringComparison.OrdinalIgnoreCase)
            ? header[Scheme.Length..].Trim()
            : throw Problems.Unauthorized("Send a key or token as \"Authorization: Bearer <key>\".");

        var (caller, key) = await IdentifyAsync(secret, cancellation)
            ?? (isForMcp ? await ReadAccessTokenAsync(secret, cancellation) : null)
            ?? throw Problems.Unauthorized("The key or token is wrong, revoked or expired.");
        http.Features.Set(key);
        caller = await redaction.AddToAsync(caller, cancellation);
        return request.Headers.TryGetValue(UserHeader, out var user) ? ActingFor(caller, user, UserHeader) : caller;
    }

    /// <summary>Null for anything but a live key or user token.</summary>
    public async ValueTask<(Caller, Key?)?> IdentifyAsync(string secret, CancellationToken cancellation)
    {
        var hash = KeySecrets.Hash(secret);
        if (CryptographicOperations.FixedTimeEquals(hash, _operatorHash))
        {
            return (Operator, null);
        }

        if (secret.StartsWith(KeySecrets.Prefix, StringComparison.Ordinal))
        {
            return await keys.FindByHashAsync(hash, cancellation) is { } key
                ? (new Caller(key.Tenant, null, key.Id, key.Scopes) { Collections = key.Collections }, key)
                : null;
        }

        return await WithMakerAsync(await tokens.ReadAsync(secret), cancellation);
    }

    // A token lasts only as long as the key that it comes from, and reaches no collection that the key cannot.
    public async ValueTask<(Caller, Key?)?> WithMakerAsync(Caller? holder, CancellationToken cancellation) =>
        holder switch
        {
            null => null,
            _ when holder.KeyId == Operator.KeyId => (holder, null),
            _ => await keys.FindByIdAsync(holder.KeyId, cancellation) is { } maker
                ? (holder with { Collections = maker.Collections }, maker)
                : null,
        };

    /// <summary>The caller as it acts for a user, whom the field names.</summary>
    public static Caller ActingFor(Caller caller, StringValues named, string field)
    {
        // An empty header is a bug in the client. Taking it for "no user" would show an operator's key everyone's data.
        if (named is not [{ } user] || !UserIds.IsValid(user))
        {
            throw Problems.Invalid(field, UserIds.Rule);
        }

        return caller.IsToken && user != caller.User
            ? throw Problems.Forbidden("A user token cannot name another user.")
            : caller with { User = user };
    }

    private async ValueTask<(Caller, Key?)?> ReadAccessTokenAsync(string token, CancellationToken cancellation) =>
        await WithMakerAsync(await accessTokens.ReadAsync(token, cancellation), cancellation)
        ?? (await issuer.ReadAsync(token, cancellation) is { } person ? (person, null) : null);
}

internal static class SignInSetup
{
    public static void AddSignIn(this WebApplicationBuilder builder) => builder.Services
        .AddSingleton<Credentials>()
        .AddSingleton<ICallerSource>(services => services.GetRequiredService<Credentials>())
        .AddSingleton<OpenStreams>();
}
