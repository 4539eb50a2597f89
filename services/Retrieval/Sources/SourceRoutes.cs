using Microsoft.AspNetCore.Http.HttpResults;
using Parley.Retrieval.Collections;
using Parley.Retrieval.Documents;
using Parley.ServiceDefaults.Database;
using Parley.ServiceDefaults.Errors;
using Parley.ServiceDefaults.Files;
using Parley.ServiceDefaults.Http;
using Parley.ServiceDefaults.Identity;
using Parley.ServiceDefaults.Jobs;

namespace Parley.Retrieval.Sources;

internal static class SourceRoutes
{
    public static void AddSources(this WebApplicationBuilder builder)
    {
        var roots = new FolderRoots(FolderSource.RootsSetting, builder.Configuration[FolderSource.RootsSetting]);
        Columns.StoreAsJson<SourceSettings>();
        builder.Services.AddSingleton(roots).AddSingleton<WebFetcher>();
        builder.Services.AddSingleton<ISourceKind, UrlSource>();
        builder.Services.AddSingleton<ISourceKind, SitemapSource>();
        builder.Services.AddSingleton<ISourceKind>(new FolderSource(roots, FolderSource.SystemMountPoints));
        builder.Services.AddSingleton<SourceStore>().AddSingleton<SourceStatus>();
        builder.AddJobs<SyncJob, SourceSync>(new("sync_source", Concurrency: 3));
    }

    public static void MapSources(this IEndpointRouteBuilder app)
    {
        var routes = app.MapGroup("/v1/collections/{name}/sources")
            .RequireAuthorization(Scopes.Retrieval).WithTags("Sources");
        routes.MapGet("/", List).WithSummary("List a collection's sources");
        routes.MapPut("/{source}", Put).WithSummary("Keep a URL, a sitemap or a folder in sync with the collection");
        routes.MapGet("/{source}", Get).WithSummary("Get a source, with how its last sync went");
        routes.MapGet("/{source}/items", ListItems).WithSummary("List a source's pages or files, with their errors");
        routes.MapPost("/{source}/sync", Sync).WithSummary("Sync a source now");
        routes.MapDelete("/{source}", Delete).WithSummary("Delete a source and its documents");
    }

    private static Task<Page<Source>> List(
        string name, [AsParameters] Paging paging, Caller caller, SourceStatus sources,
        CancellationToken cancellation) =>
        sources.ListAsync(KeyOf(caller, name), paging, cancellation);

    private static async Task<Source> Put(
        string name, string source, JsonBody<SourceSettings> body, Caller caller, FolderRoots roots, SourceStore store,
        SourceStatus sources, CancellationToken cancellation)
    {
        var key = KeyOf(caller, name);
        if (body.Value.Path is { } path)
        {
            // The roots are the whole tenant's, and may hold what is meant for other collections.
            roots.Resolve(caller.Tenant, caller.Collections is null
                ? path
                : throw Problems.Forbidden("A key that is limited to some collections cannot add a folder."));
        }

        await store.PutAsync(caller, key, Names.Checked(source), body.Value, cancellation);
        return await sources.GetAsync(key, source, cancellation);
    }

    private static Task<Source> Get(
        string name, string source, Caller caller, SourceStatus sources, CancellationToken cancellation) =>
        sources.GetAsync(KeyOf(caller, name), source, cancellation);

    private static Task<Page<SourceItem>> ListItems(
        string name, string source, string? status, [AsParameters] Paging paging, Caller caller, SourceStatus sources,
        CancellationToken cancellation) =>
        status is null or "pending" or "ready" or "failed"
            ? sources.ListItemsAsync(KeyOf(caller, name), source, status, paging, cancellation)
            : throw Problems.Invalid("status", "must be one of: pending, ready, failed");

    private static async Task<Accepted<Source>> Sync(
        string name, string source, Caller caller, SourceStore store, SourceStatus sources,
        CancellationToken cancellation)
    {
        var key = KeyOf(caller, name);
        await store.RequestSyncAsync(key, source, cancellation);
        return TypedResults.Accepted((string?)null, await sources.GetAsync(key, source, cancellation));
    }

    private static async Task<NoContent> Delete(
        string name, string source, Caller caller, SourceStore store, CancellationToken cancellation)
    {
        await store.DeleteAsync(KeyOf(caller, name), source, cancellation);
        return TypedResults.NoContent();
    }

    // A source names and replaces documents whatever their access lists say.
    private static CollectionKey KeyOf(Caller caller, string name) => DocumentAccess.ReaderOf(caller) is null
        ? CollectionKey.Of(caller, name)
        : throw Problems.Forbidden("Sources cannot be managed for an end user. Call without Parley-User.");
}
