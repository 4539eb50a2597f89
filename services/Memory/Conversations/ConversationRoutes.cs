using Microsoft.AspNetCore.Http.HttpResults;
using Parley.Memory.Conversations.Context;
using Parley.Memory.Conversations.Export;
using Parley.Memory.Conversations.Import;
using Parley.Memory.Conversations.Search;
using Parley.ServiceDefaults.Http;
using Parley.ServiceDefaults.Identity;

namespace Parley.Memory.Conversations;

internal static class ConversationRoutes
{
    public static void AddConversations(this WebApplicationBuilder builder)
    {
        builder.Services.AddSingleton<ConversationStore>().AddSingleton<ContextStore>().AddSingleton<Importer>();
        builder.Services.AddSingleton<ConversationSearch>().AddSingleton<SearchIndex>();
        builder.Services.AddHostedService<BacklogWorker>();
    }

    public static RouteGroupBuilder MapConversationGroup(this IEndpointRouteBuilder app) =>
        app.MapGroup("/v1/conversations").RequireAuthorization(Scopes.Chat).WithTags("Conversations");

    public static void MapConversations(this IEndpointRouteBuilder app)
    {
        var routes = app.MapConversationGroup();
        routes.MapGet("/", List)
            .WithSummary("List or search conversations, the most recently active first")
            .WithDescription(
                "`q` searches titles and messages. `archived` is `false` (the default), `true` or `all`. "
                + "`metadata.<key>=<value>` filters by metadata.");
        routes.MapPost("/", Create).WithSummary("Create a conversation");
        routes.MapGet("/{id}", Get).WithSummary("Get a conversation");
        routes.MapPatch("/{id}", Change)
            .WithSummary("Rename, archive, close or reopen a conversation, or set its metadata");
        routes.MapDelete("/{id}", Delete).WithSummary("Delete a conversation with its messages, uploads and runs");
        routes.MapContext();
        routes.MapExport();
        routes.MapImport();
    }

    private static Task<ConversationPage> List(
        [AsParameters] ConversationFilter filter, [AsParameters] Paging paging, Caller caller,
        ConversationSearch search, CancellationToken cancellation) =>
        search.ListAsync(caller, filter.Checked(), paging, cancellation);

    private static async Task<Created<Conversation>> Create(
        JsonBody<NewConversation> body, Caller caller, Idempotency idempotency, ConversationStore store,
        CancellationToken cancellation)
    {
        var id = (await idempotency.ClaimAsync(body.Bytes, cancellation)).For("conv");
        var created = await store.CreateAsync(caller, id, body.Value, cancellation);
        return TypedResults.Created($"/v1/conversations/{id}", created);
    }

    private static Task<Conversation> Get(
        string id, Caller caller, ConversationStore store, CancellationToken cancellation) =>
        store.GetAsync(caller, id, cancellation);

    private static Task<Conversation> Change(
        string id, JsonBody<ConversationChange> body, Caller caller, ConversationStore store,
        CancellationToken cancellation) =>
        store.ChangeAsync(caller, id, body.Value, cancellation);

    private static async Task<NoContent> Delete(
        string id, Caller caller, ConversationStore store, CancellationToken cancellation)
    {
        await store.DeleteAsync(caller, id, cancellation);
        return TypedResults.NoContent();
    }
}
