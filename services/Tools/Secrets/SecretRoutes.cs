using Microsoft.AspNetCore.Http.HttpResults;
using Parley.ServiceDefaults.Errors;
using Parley.ServiceDefaults.Http;
using Parley.ServiceDefaults.Identity;

namespace Parley.Tools.Secrets;

internal sealed record SecretRequest(string Value) : IValidated
{
    public const int MaxLength = 16 * 1024;

    public void Validate(FieldErrors errors) => errors.RequiredText("value", Value, MaxLength);
}

internal static class SecretRoutes
{
    public static void AddSecrets(this WebApplicationBuilder builder) => builder.Services.AddSingleton<SecretStore>();

    public static void MapSecrets(this IEndpointRouteBuilder app)
    {
        var routes = app.MapGroup("/v1/secrets").RequireAuthorization(Scopes.Tools).WithTags("Secrets");
        routes.MapGet("/", List).WithSummary("List secrets, without their values");
        routes.MapPut("/{name}", Put).WithSummary("Store a secret that tools refer to by name");
        routes.MapGet("/{name}", Get).WithSummary("See when a secret was last set; its value is never shown");
        routes.MapDelete("/{name}", Delete).WithSummary("Delete a secret");
    }

    private static Task<Page<Secret>> List(
        [AsParameters] Paging paging, Caller caller, SecretStore store, CancellationToken cancellation) =>
        store.ListAsync(caller, paging, cancellation);

    private static Task<Secret> Put(
        string name, JsonBody<SecretRequest> body, Caller caller, SecretStore store, CancellationToken cancellation) =>
        store.PutAsync(caller, Names.Checked(name), body.Value.Value, cancellation);

    private static async Task<Secret> Get(
        string name, Caller caller, SecretStore store, CancellationToken cancellation) =>
        await store.FindAsync(caller, name, cancellation) ?? throw Problems.NotFound("secret", name);

    private static async Task<NoContent> Delete(
        string name, Caller caller, SecretStore store, CancellationToken cancellation) =>
        await store.DeleteAsync(caller, name, cancellation)
            ? TypedResults.NoContent()
            : throw Problems.NotFound("secret", name);
}
