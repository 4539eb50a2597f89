using Microsoft.AspNetCore.Http.HttpResults;
using Parley.Gateway.Tenants;
using Parley.ServiceDefaults.Errors;
using Parley.ServiceDefaults.Http;
using Parley.ServiceDefaults.Identity;

namespace Parley.Gateway.Keys;

internal static class KeyRoutes
{
    public static void AddKeys(this WebApplicationBuilder builder) =>
        builder.Services.AddMemoryCache().AddSingleton<KeyStore>().AddSingleton<KeySecrets>();

    public static void MapKeys(this IEndpointRouteBuilder app)
    {
        var routes = app.MapGroup("/v1/keys").RequireAuthorization(Scopes.Keys).WithTags("Keys and tokens");
        routes.MapPost("/", Create).WithSummary("Create a key, and show its secret once");
        routes.MapGet("/", List).WithSummary("List a tenant's keys");
        routes.MapGet("/{id}", Get).WithSummary("Get a key");
        routes.MapDelete("/{id}", Revoke).WithSummary("Revoke a key, and the tokens that it made");
    }

    private static async Task<Created<Key>> Create(
        JsonBody<NewKey> body, Caller caller, Idempotency idempotency, KeySecrets secrets, KeyStore store,
        TenantStore tenants, CancellationToken cancellation)
    {
        var tenant = await tenants.LiveNamedByAsync(caller, body.Value.Tenant, cancellation);
        var given = body.Value.GivenBy(caller);
        var id = (await idempotency.ClaimAsync(body.Bytes, cancellation)).For("key");
        var secret = secrets.Create(id, idempotency.Key);

        var key = await store.CreateAsync(id, tenant, given, KeySecrets.Hash(secret), cancellation)
            ?? throw new ProblemException(
                409, "idempotency_conflict", $"The key made with this {Idempotency.Header} is revoked. Send another.");
        return TypedResults.Created($"/v1/keys/{id}", key with { Secret = secret });
    }

    private static Task<Page<Key>> List(
        string? tenant, [AsParameters] Paging paging, Caller caller, KeyStore store, CancellationToken cancellation) =>
        store.ListAsync(caller, TenantStore.NamedBy(caller, tenant), paging, cancellation);

    private static async Task<Key> Get(string id, Caller caller, KeyStore store, CancellationToken cancellation) =>
        await store.FindAsync(caller, id, cancellation) ?? throw Problems.NotFound("key", id);

    private static async Task<NoContent> Revoke(
        string id, Caller caller, KeyStore store, CancellationToken cancellation) =>
        await store.RevokeAsync(caller, id, cancellation)
            ? TypedResults.NoContent()
            : throw Problems.NotFound("key", id);
}
