using Microsoft.AspNetCore.Http.HttpResults;
using Parley.ServiceDefaults.Errors;
using Parley.ServiceDefaults.Http;
using Parley.ServiceDefaults.Identity;
using Parley.ServiceDefaults.Schemas;
using Parley.Tools.BuiltIns;

namespace Parley.Tools.Registry;

internal static class RegistryRoutes
{
    public static void AddRegistry(this WebApplicationBuilder builder) => builder.Services
        .AddSingleton<ToolDefiner>()
        .AddSingleton<ToolStore>()
        .AddSingleton<HeaderVault>()
        .AddSingleton<SchemaCache>();

    public static void MapRegistry(this IEndpointRouteBuilder app)
    {
        var routes = app.MapGroup("/v1/tools").RequireAuthorization(Scopes.Tools).WithTags("Tools");
        routes.MapGet("/", List).WithSummary("List tools, the built-in ones included");
        routes.MapPut("/{name}", Put).WithSummary("Define a tool, or a new version of it");
        routes.MapGet("/{name}", Get).WithSummary("Read a tool's current version");
        routes.MapDelete("/{name}", Delete).WithSummary("Delete a tool with all its versions");
        routes.MapGet("/{name}/versions", ListVersions).WithSummary("List a tool's versions, newest first");
        routes.MapGet("/{name}/versions/{version:int}", GetVersion).WithSummary("Read one version of a tool");
    }

    private static Task<Page<Tool>> List(
        [AsParameters] Paging paging, Caller caller, ToolStore store, CancellationToken cancellation) =>
        store.ListAsync(caller, paging, cancellation);

    private static async Task<Tool> Put(
        string name, JsonBody<ToolRequest> body, Caller caller, ToolDefiner definer, ToolStore store,
        CancellationToken cancellation) =>
        await store.PutAsync(caller, await definer.DefineAsync(caller, name, body.Value, cancellation), cancellation);

    private static async Task<Tool> Get(string name, Caller caller, ToolStore store, CancellationToken cancellation) =>
        await store.FindAsync(caller, name, cancellation) ?? throw Problems.NotFound("tool", name);

    private static async Task<Page<Tool>> ListVersions(
        string name, [AsParameters] Paging paging, Caller caller, ToolStore store, CancellationToken cancellation) =>
        await Get(name, caller, store, cancellation) is { BuiltIn: true } builtIn
            ? new([builtIn])
            : await store.ListVersionsAsync(caller, name, paging, cancellation);

    private static async Task<Tool> GetVersion(
        string name, int version, Caller caller, ToolStore store, CancellationToken cancellation) =>
        await store.FindVersionAsync(caller, name, version, cancellation)
            ?? throw Problems.NotFound($"version {version} of tool", name);

    private static async Task<NoContent> Delete(
        string name, Caller caller, ToolStore store, CancellationToken cancellation) =>
        await store.DeleteAsync(caller, name, cancellation) ? TypedResults.NoContent()
        : BuiltInTools.All.Any(tool => tool.Name == name) ? throw new ProblemException(
            409, "built_in", $"Tool \"{name}\" is built in and cannot be deleted. Define your own to replace it.")
        : throw Problems.NotFound("tool", name);
}
