using Parley.Agents.Streams;
using Parley.Agents.Waits;
using Parley.ServiceDefaults.Database;
using Parley.ServiceDefaults.Feeds;
using Parley.ServiceDefaults.Http;
using Parley.ServiceDefaults.Identity;

namespace Parley.Agents.Runs;

internal static class RunRoutes
{
    // A run stops within moments. Past this the answer shows it still going, and it stops later.
    private static readonly TimeSpan CancelPatience = TimeSpan.FromSeconds(5);

    public static void AddRuns(this WebApplicationBuilder builder)
    {
        Columns.StoreAsJson<RunRequest>();
        Columns.StoreAsJson<RunOutcome>();
        builder.Services.AddSingleton<DeletedConversations>();
        builder.FollowFeed<MemoryFeed>("memory");
        builder.FollowFeed<ConnectionWaits>("tools");
        builder.Services.AddSingleton<RunStore>().AddSingleton<RunStarter>().AddSingleton<RunResponder>();
        builder.Services.AddSingleton<RunCanceller>().AddSingleton<RunResumer>().AddSingleton<ConnectionWaits>();
    }

    public static void MapRuns(this IEndpointRouteBuilder app)
    {
        var routes = app.MapGroup("/v1").RequireAuthorization(Scopes.Chat).WithTags("Runs");
        routes.MapPost("/agents/{name}/runs", Start).WithSummary("Run an agent").ProducesRun();
        routes.MapGet("/runs", List).WithSummary("List runs, newest first");
        routes.MapGet("/runs/{id}", Get).WithSummary("Get a run");
        routes.MapPost("/runs/{id}/cancel", Cancel).WithSummary("Cancel a run; one that has ended stays as it is");
        routes.MapPost("/runs/{id}/resume", Resume).WithSummary("Answer a call that a run waits on");
        routes.MapPost("/runs/{id}/regenerate", Regenerate)
            .WithSummary("Answer a run's message again, in place of that turn and all after it").ProducesRun();
    }

    private static async Task<IResult> Start(
        string name, JsonBody<NewRun> body, Caller caller, Idempotency idempotency, RunStarter starter,
        RunResponder responder, CancellationToken cancellation)
    {
        var ids = await idempotency.ClaimAsync(body.Bytes, cancellation);
        var run = await starter.StartAsync(caller, name, body.Value, ids, cancellation);
        return await responder.RespondAsync(caller, run, body.Value, cancellation);
    }

    private static async Task<Page<Run>> List(
        [AsParameters] RunFilter filter, [AsParameters] Paging paging, Caller caller, RunStore store,
        RunResponder responder, CancellationToken cancellation) =>
        (await store.ListAsync(caller, filter, paging, cancellation)).Select(run => responder.WithToken(caller, run));

    private static async Task<Run> Get(
        string id, Caller caller, RunStore store, RunResponder responder, CancellationToken cancellation) =>
        responder.WithToken(caller, await store.GetAsync(caller, id, cancellation));

    private static async Task<Run> Cancel(
        string id, Caller caller, RunStore store, RunCanceller canceller, RunWatcher watcher, RunResponder responder,
        CancellationToken cancellation)
    {
        var run = await store.GetAsync(caller, id, cancellation);
        await canceller.CancelAsync(run, cancellation);
        run = await watcher.WaitAsync(caller, run, untilWaiting: false, CancelPatience, cancellation);
        return responder.WithToken(caller, run);
    }

    private static async Task<Run> Resume(
        string id, JsonBody<Resumption> body, Caller caller, RunStore store, RunResumer resumer,
        RunResponder responder, CancellationToken cancellation)
    {
        await resumer.ResumeAsync(caller, await store.GetAsync(caller, id, cancellation), body.Value, cancellation);
        return await Get(id, caller, store, responder, cancellation);
    }

    private static async Task<IResult> Regenerate(
        string id, JsonBody<Delivery> body, Caller caller, Idempotency idempotency, RunStore store, RunStarter starter,
        RunResponder responder, CancellationToken cancellation)
    {
        var replaced = await store.GetAsync(caller, id, cancellation);
        var ids = await idempotency.ClaimAsync(body.Bytes, cancellation);
        var run = await starter.RegenerateAsync(caller, replaced, ids, cancellation);
        return await responder.RespondAsync(caller, run, body.Value, cancellation);
    }
}
