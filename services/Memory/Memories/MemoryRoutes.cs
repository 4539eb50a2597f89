using Microsoft.AspNetCore.Http.HttpResults;
using Parley.Memory.Memories.Extraction;
using Parley.Memory.Memories.Indexing;
using Parley.Memory.Memories.Recall;
using Parley.ServiceDefaults.Errors;
using Parley.ServiceDefaults.Http;
using Parley.ServiceDefaults.Identity;

namespace Parley.Memory.Memories;

internal static class MemoryRoutes
{
    // Room for the longest text with every character escaped.
    private const int MaxBodyBytes = 256 * 1024;

    public static void AddMemories(this WebApplicationBuilder builder)
    {
        builder.AddMemoryIndex();
        builder.AddExtraction();
        builder.Services.AddSingleton<MemoryStore>().AddSingleton<Recaller>();
    }

    public static void MapMemories(this IEndpointRouteBuilder app)
    {
        var routes = app.MapGroup("/v1/memories").RequireAuthorization(Scopes.Chat).WithTags("Memories")
            .WithBodyLimit(MaxBodyBytes);
        routes.MapPost("/", Create).WithSummary("Store a memory, which can be recalled when this returns");
        routes.MapPost("/search", Search).WithSummary("Recall the memories that best match a query");
        routes.MapGet("/", List).WithSummary("List memories, the newest first");
        routes.MapGet("/{id}", Get).WithSummary("Get a memory");
        routes.MapDelete("/{id}", Forget).WithSummary("Forget a memory");
        routes.MapDelete("/", ForgetAll).WithSummary("Forget all of one user's memories");
        app.MapGrpcService<MemoryRpc>().RequireAuthorization(Scopes.Service);
    }

    private static async Task<Created<StoredMemory>> Create(
        JsonBody<NewMemory> body, Caller caller, Idempotency idempotency, MemoryStore store,
        CancellationToken cancellation)
    {
        var id = (await idempotency.ClaimAsync(body.Bytes, cancellation)).For("mem");
        var stored = await store.AddAsync(caller, id, body.Value, new(), cancellation);
        return TypedResults.Created($"/v1/memories/{id}", stored);
    }

    private static Task<RecallResult> Search(
        JsonBody<RecallRequest> body, Caller caller, Recaller recaller, CancellationToken cancellation) =>
        caller.IsToken && body.Value.Reranker() is { Model: not "" }
            ? throw Problems.Forbidden("A user token cannot name a model. Send \"rerank\": true.")
            : recaller.RecallAsync(caller, body.Value, cancellation);

    private static Task<Page<StoredMemory>> List(
        string? agent, [AsParameters] Paging paging, Caller caller, MemoryStore store,
        CancellationToken cancellation) =>
        store.ListAsync(caller, agent, paging, cancellation);

    private static Task<StoredMemory> Get(
        string id, Caller caller, MemoryStore store, CancellationToken cancellation) =>
        store.GetAsync(caller, id, cancellation);

    private static async Task<NoContent> Forget(
        string id, Caller caller, MemoryStore store, CancellationToken cancellation)
    {
        await store.ForgetAsync(caller, id, cancellation);
        return TypedResults.NoContent();
    }

    private static async Task<NoContent> ForgetAll(
        string? agent, HttpRequest request, Caller caller, MemoryStore store, CancellationToken cancellation)
    {
        // Either is a client that meant to forget less.
        if (request.Path.Value is [.., '/'])
        {
            throw Problems.Invalid("id", "is empty. To forget every memory, leave out the last slash");
        }

        if (request.Query.Keys.Any(name => name is not "agent"))
        {
            throw Problems.Invalid("query", "can have only \"agent\". The header Parley-User names the user");
        }

        await store.ForgetAllAsync(caller, agent, cancellation);
        return TypedResults.NoContent();
    }
}
