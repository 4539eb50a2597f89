using Microsoft.AspNetCore.Http.HttpResults;
using Parley.ServiceDefaults.Errors;
using Parley.ServiceDefaults.Http;
using Parley.ServiceDefaults.Identity;
using Parley.Tools.Registry;

namespace Parley.Tools.Toolsets;

internal static class ToolsetRoutes
{
    private const long MaxBodyBytes = 24 * 1024 * 1024;

    public static void AddToolsets(this WebApplicationBuilder builder) => builder.Services
        .AddSingleton<Catalog>()
        .AddSingleton<RefreshQueue>()
        .AddHostedService<RefreshWorker>()
        .AddSingleton<ToolsetDefiner>()
        .AddSingleton<ToolsetStore>()
        .AddSingleton<ToolsetWriter>();

    public static void MapToolsets(this IEndpointRouteBuilder app)
    {
        var routes = app.MapGroup("/v1/toolsets").RequireAuthorization(Scopes.Tools).WithTags("Toolsets");
        routes.MapGet("/", List).WithSummary("List toolsets");
        routes.MapPut("/{name}", Put).WithBodyLimit(MaxBodyBytes)
            .WithSummary("Import the tools of an OpenAPI spec or an MCP server, or import them again");
        routes.MapGet("/{name}", Get).WithSummary("Read a toolset's current version");
        routes.MapDelete("/{name}", Delete).WithSummary("Delete a toolset with its tools");
        routes.MapGet("/{name}/tools", ListTools).WithSummary("List a toolset's tools; all of them without `limit`");
        routes.MapGet("/{name}/versions", ListVersions).WithSummary("List a toolset's last versions and their changes");
        routes.MapPost("/{name}/refresh", Refresh).WithSummary("Ask a toolset's MCP server for its tools now");
    }

    private static Task<Page<Toolset>> List(
        [AsParameters] Paging paging, Caller caller, ToolsetStore store, CancellationToken cancellation) =>
        store.ListAsync(caller, paging, cancellation);

    private static Task<Toolset> Put(
        string name, JsonBody<ToolsetRequest> body, Caller caller, ToolsetDefiner definer,
        CancellationToken cancellation) =>
        definer.DefineAsync(caller, name, body.Value, cancellation);

    private static async Task<Toolset> Get(
        string name, Caller caller, ToolsetStore store, CancellationToken cancellation) =>
        await store.FindAsync(caller, name, cancellation) ?? throw Problems.NotFound("toolset", name);

    private static async Task<NoContent> Delete(
        string name, Caller caller, ToolsetStore store, CancellationToken cancellation) =>
        await store.DeleteAsync(caller, name, cancellation)
            ? TypedResults.NoContent()
            : throw Problems.NotFound("toolset", name);

    private static async Task<Page<Tool>> ListTools(
        string name, [AsParameters] Paging paging, Caller caller, ToolsetStore store, ToolStore tools,
        RefreshQueue refreshes, CancellationToken cancellation)
    {
        if (await Get(name, caller, store, cancellation) is { Reviewed: not null })
        {
            refreshes.AddIfOld(new(caller.Tenant, name));
        }

        var count = paging.Limit is null ? Toolset.MaxTools : paging.Fetch();
        var found = await tools.ListOfToolsetAsync(caller, name, paging.After ?? "", count, cancellation);
        return paging.Limit is null ? new(found) : paging.ToPage(found, tool => tool.Name);
    }

    private static async Task<Page<Toolset>> ListVersions(
        string name, Caller caller, ToolsetStore store, CancellationToken cancellation) =>
        await store.ListVersionsAsync(caller, name, cancellation) is [_, ..] versions
            ? new(versions)
            : throw Problems.NotFound("toolset", name);

    private static Task<Toolset> Refresh(
        string name, Caller caller, ToolsetDefiner definer, CancellationToken cancellation) =>
        definer.RefreshAsync(caller, name, cancellation);
}
