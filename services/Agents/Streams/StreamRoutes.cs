using Microsoft.AspNetCore.Mvc;
using Parley.Agents.Runs;
using Parley.ServiceDefaults.Errors;
using Parley.ServiceDefaults.Identity;

namespace Parley.Agents.Streams;

internal static class StreamRoutes
{
    public static void AddStreams(this WebApplicationBuilder builder) =>
        builder.Services.AddSingleton<RunWatcher>().AddSingleton<ConversationWatcher>();

    public static void MapStreams(this IEndpointRouteBuilder app)
    {
        app.MapRunStream("events", WatchRun).WithTags("Runs")
            .WithSummary("Stream a run's events, from the start or after Last-Event-ID");
        app.MapGet("/v1/conversations/{id}/events", WatchConversation).RequireAuthorization(Scopes.Chat)
            .WithTags("Runs").WithSummary("Stream a conversation's turns, operators' replies and status")
            .Produces<string>(StatusCodes.Status200OK, EventStream.ContentType);
    }

    /// <summary>A route that the run's events token opens too. The gateway has a list of them.</summary>
    public static RouteHandlerBuilder MapRunStream(this IEndpointRouteBuilder app, string name, Delegate handler) => app
        .MapGet($"/v1/runs/{{id}}/{name}", handler)
        .RequireAuthorization(policy =>
            policy.RequireCaller(caller => caller.Has(Scopes.Chat) || caller.Has(Scopes.Events)))
        .AddEndpointFilter((call, next) =>
            call.HttpContext.GetCaller() is var caller && caller.Has(Scopes.Events)
            && caller.RunId != call.HttpContext.GetRouteValue("id") as string
                ? throw Problems.Forbidden("This events token is for another run.")
                : next(call))
        .WithDescription("Needs scope `chat`, or the run's `events_token` as `?token=`.")
        .Produces<string>(StatusCodes.Status200OK, EventStream.ContentType);

    private static async Task<EventStream> WatchRun(
        string id, [FromHeader(Name = Cursor.Header)] string? lastEventId, Caller caller, RunStore store,
        RunWatcher watcher, CancellationToken cancellation)
    {
        var after = 0;
        if (lastEventId is not (null or "") && !(int.TryParse(lastEventId, out after) && after >= 0))
        {
            throw Problems.Invalid(Cursor.Header, "must be the id of an event, which is a whole number");
        }

        var run = await store.GetAsync(caller, id, cancellation);
        return EventStream.Of(watcher.WatchAsync(caller, run, after, untilWaiting: false, cancellation));
    }

    private static Task<EventStream> WatchConversation(
        string id, [FromHeader(Name = Cursor.Header)] string? lastEventId, Caller caller, ConversationWatcher watcher,
        CancellationToken cancellation) =>
        watcher.OpenAsync(caller, id, ConversationCursor.Read(lastEventId), cancellation);
}
