using Parley.ServiceDefaults.Http;
using Parley.ServiceDefaults.Identity;

namespace Parley.Memory.Conversations.Context;

internal static class ContextRoutes
{
    public static void MapContext(this RouteGroupBuilder conversations)
    {
        var routes = conversations.MapGroup("/{id}/context").WithDescription("Not for user tokens.");
        routes.MapGet("/", Get).WithSummary("Get the variables that a conversation gives to instructions and tools");
        routes.MapPut("/", Replace).WithSummary("Replace a conversation's context");
        routes.MapPatch("/", Change).WithSummary("Set some entries of a conversation's context; null removes one");
    }

    private static Task<ContextValues> Get(
        string id, Caller caller, ContextStore store, CancellationToken cancellation) =>
        store.GetAsync(caller, id, cancellation);

    private static Task<ContextValues> Replace(
        string id, JsonBody<ContextValues> body, Caller caller, ContextStore store, CancellationToken cancellation) =>
        store.SetAsync(caller, id, body.Value, keepOthers: false, cancellation);

    private static Task<ContextValues> Change(
        string id, JsonBody<ContextValues> body, Caller caller, ContextStore store, CancellationToken cancellation) =>
        store.SetAsync(caller, id, body.Value, keepOthers: true, cancellation);
}
