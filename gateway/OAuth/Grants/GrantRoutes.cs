using Microsoft.AspNetCore.Http.HttpResults;
using Parley.ServiceDefaults.Errors;
using Parley.ServiceDefaults.Http;
using Parley.ServiceDefaults.Identity;

namespace Parley.Gateway.OAuth.Grants;

internal static class GrantRoutes
{
    public static void MapGrants(this IEndpointRouteBuilder app)
    {
        var routes = app.MapGroup("/v1/grants").RequireAuthorization().WithTags("MCP server");
        routes.MapGet("/", List).WithSummary("List the MCP clients that have been let in through OAuth")
            .WithDescription("Those of this key and user. With scope `keys`, those of every key.");
        routes.MapDelete("/{id}", Revoke).WithSummary("Disconnect an MCP client, and end all its tokens");
    }

    private static Task<Page<Grant>> List(
        [AsParameters] Paging paging, Caller caller, GrantStore store, CancellationToken cancellation) =>
        store.ListAsync(caller, paging, cancellation);

    private static async Task<NoContent> Revoke(
        string id, Caller caller, GrantStore store, CancellationToken cancellation) =>
        await store.RevokeAsync(caller, id, cancellation)
            ? TypedResults.NoContent()
            : throw Problems.NotFound("grant", id);
}
