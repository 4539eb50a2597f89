using Microsoft.AspNetCore.Http.Features;
using Microsoft.AspNetCore.Http.HttpResults;
using Parley.ServiceDefaults.Errors;
using Parley.ServiceDefaults.Http;
using Parley.ServiceDefaults.Identity;

namespace Parley.Gateway.Users;

internal static class UserRoutes
{
    private const string Users = "/v1/users";

    public static void MapUsers(this IEndpointRouteBuilder app)
    {
        var routes = app.MapGroup("")
            .RequireAuthorization(Scopes.Operator).WithTags("Privacy").AddEndpointFilter(Guard);
        routes.MapDelete($"{Users}/{{id}}", Erase).WithSummary("Erase a user in every service, and get a receipt");
        routes.MapGet($"{Users}/{{id}}/export", Export)
            .WithSummary("Download all that is held on a user, as a ZIP file")
            .Produces<Stream>(StatusCodes.Status200OK, ExportArchive.ContentType);
        routes.MapGet("/v1/erasures", List).WithSummary("List the receipts of erasures, newest first");
        routes.MapGet("/v1/erasures/{id}", Get).WithSummary("Get the receipt of an erasure");

        // With the id in the query: no path can hold "." or "..", and some proxies decode an escaped slash.
        routes.MapDelete(Users, Erase).ExcludeFromDescription();
        routes.MapGet($"{Users}/export", Export).ExcludeFromDescription();
    }

    private static async Task<Results<Ok<Receipt>, Accepted<Receipt>>> Erase(
        string id, bool? background, HttpContext http, Caller caller, ErasureStore erasures,
        CancellationToken cancellation)
    {
        var erasure = await erasures.BeginAsync(caller, UserOf(id, http), cancellation);
        return background is true
            ? TypedResults.Accepted($"/v1/erasures/{erasure}", await erasures.GetAsync(caller, erasure, cancellation))
            : TypedResults.Ok(await erasures.WaitAsync(caller, erasure, cancellation));
    }

    private static async Task Export(
        string id, HttpContext http, Caller caller, ErasureGate gate, ExportArchive archive,
        CancellationToken cancellation)
    {
        // An export that overlaps an erasure would look whole, and not be.
        var user = UserOf(id, http);
        using var open = await gate.EnterAsync(http, caller with { User = user });
        await archive.WriteAsync(http, caller.Tenant, user, cancellation);
    }

    private static Task<Page<Receipt>> List(
        string? user, [AsParameters] Paging paging, Caller caller, ErasureStore erasures,
        CancellationToken cancellation) =>
        erasures.ListAsync(caller, user, paging, cancellation);

    private static Task<Receipt> Get(string id, Caller caller, ErasureStore erasures, CancellationToken cancellation) =>
        erasures.GetAsync(caller, id, cancellation);

    // Not for users themselves: an erasure also clears their limits and audit log, and an export shows that log.
    private static ValueTask<object?> Guard(EndpointFilterInvocationContext context, EndpointFilterDelegate next)
    {
        // A trace would outlast the erasure.
        var http = context.HttpContext;
        http.Features.Get<IHttpActivityFeature>()?.Activity
            .SetTag("url.path", (http.GetEndpoint() as RouteEndpoint)?.RoutePattern.RawText)
            .SetTag("url.query", null);
        return http.GetCaller().SeesAllUsers
            ? next(context)
            : throw Problems.Forbidden("This cannot be done for an end user. Call without Parley-User.");
    }

    // The server decodes every escape but %2F, so in a route value "a/b" and "a%2Fb" look alike. The raw target tells.
    private static string UserOf(string id, HttpContext http)
    {
        if (http.Request.RouteValues.ContainsKey(nameof(id)))
        {
            var path = http.Features.GetRequiredFeature<IHttpRequestFeature>().RawTarget.Split('?')[0];
            var segments = Array.ConvertAll(path.TrimEnd('/').Split('/'), Uri.UnescapeDataString);
            id = Array.Exists(segments, segment => segment is "." or "..")
                ? throw Problems.Invalid(nameof(id), "must have its slashes escaped as %2F")
                : segments[HttpMethods.IsGet(http.Request.Method) ? ^2 : ^1];
        }
        else if (http.Request.Query[nameof(id)].Count > 1)
        {
            throw Problems.Invalid(nameof(id), "must be given once");
        }

        return UserIds.IsValid(id) ? id : throw Problems.Invalid(nameof(id), UserIds.Rule);
    }
}
