using Parley.Agents.Analytics;
using Parley.Agents.Calls;
using Parley.Agents.Events;
using Parley.Agents.Runs;
using Parley.Agents.Scripts;
using Parley.Contracts.Inference;
using Parley.Contracts.Tools;
using Parley.ServiceDefaults.Database;
using Parley.ServiceDefaults.Errors;
using Parley.ServiceDefaults.Grpc;
using Parley.ServiceDefaults.Identity;
using Parley.ServiceDefaults.Jobs;
using Parley.ServiceDefaults.Schemas;

namespace Parley.Agents.Loop;

/// <summary>
/// Carries out what <see cref="RunPolicy"/> decides. When another part of Parley is away it simply throws: the job
/// is tried again from the log, exactly as after a crash.
/// </summary>
internal sealed class RunLoop(
    Db db, EventLog log, RunActions actions, RunSettler settler, RunStore runs, IHostApplicationLifetime lifetime,
    TimeProvider time) : IJobHandler<RunOrder>
{
    // Within the ten seconds that a replica has to stop.
    private static readonly TimeSpan TimeToFinishWrites = TimeSpan.FromSeconds(7);

    public async Task RunAsync(Job<RunOrder> job, CancellationToken cancellation)
    {
        using var span = RunTelemetry.Start(job.Payload);
        var run = await OpenAsync(job, cancellation);
        try
        {
            await settler.SettleAsync(run, await WorkAsync(run, cancellation), cancellation);
        }
        finally
        {
            foreach (var script in run.Scripts.Values)
            {
                script.Dispose();
            }

            // The next attempt need not redo what this one had finished.
            await run.Journal.FlushAsync(CancellationToken.None).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
            log.Close(run.Journal);
        }
    }

    public async Task GiveUpAsync(Job<RunOrder> job, string reason, CancellationToken cancellation)
    {
        var run = await OpenAsync(job, cancellation);
        try
        {
            await settler.AbandonAsync(run, Interrupted(reason), cancellation);
        }
        finally
        {
            log.Close(run.Journal);
        }
    }

    /// <summary>Ends a run without reading its order or its log, so that nobody waits for it for ever.</summary>
    public async Task DiscardAsync(
        Transaction transaction, Caller caller, string id, string reason, CancellationToken cancellation)
    {
        var outcome = RunOutcome.None with { Error = Interrupted(reason), StopReason = StopReason.Error };
        var run = await runs.GetAsync(caller with { Agents = null }, id, cancellation) with
        {
            Status = RunStatus.Failed,
            StopReason = outcome.StopReason,
            Output = outcome.Output,
            Pending = [],
            Error = outcome.Error,
        };
        var next = await transaction.SingleAsync<int>(
            "select coalesce(max(id), 0) + 1 from run_events where run_id = @id", new { id }, cancellation);
        await EventTable.AppendAsync(transaction, id, [StoredEvent.From(next, new RunSettled(run))], cancellation);
        await RunStore.SetAsync(
            transaction, id, run.Status, outcome with { Usage = run.Usage, Model = run.Model }, cancellation);
    }

    private static RunError Interrupted(string reason) => new("run_interrupted", $"The run was given up. {reason}");

    // A called agent is a run that moves by itself, so its caller has no reason to stay.
    private static bool IsWriting(NextAction action) =>
        action is NextAction.CallTools(var calls)
        && calls.Any(call => call is { Kind: ToolKind.Server, Request.Tool.IsRepeatable: false })
        && calls.All(call => call.Kind is not ToolKind.Agent);

    private async Task<ActiveRun> OpenAsync(Job<RunOrder> job, CancellationToken cancellation)
    {
        // Only a fork has a log before its first lease.
        var logged = job is { Lease.Fence: 1, Payload.Header.ForkOf: null }
            ? []
            : await EventTable.ReadAllAsync(db, job.Lease.Id, cancellation);
        var state = RunState.Of(logged.Select(entry => entry.Event));
        return new(job, log.Open(job.Lease, logged.Count), state, WorkClock.Of(logged), time);
    }

    private async Task<RunStatus> WorkAsync(ActiveRun run, CancellationToken cancellation)
    {
        var cancelRequested = run.Job.CancelRequested;
        while (true)
        {
            cancellation.ThrowIfCancellationRequested();
            var now = time.GetUtcNow().UtcDateTime;
            var next = RunPolicy.Next(run.State, run.Order, now, cancelRequested.IsCancellationRequested);
            if (next is NextAction.Settle settle)
            {
                return settle.Status;
            }

            var deadline = RunLimits.Deadline(run.State, run.Order.Agent);
            using var late = new CancellationTokenSource(
                deadline > now ? deadline.Value - now : Timeout.InfiniteTimeSpan, time);
            using var work = CancellationTokenSource.CreateLinkedTokenSource(cancelRequested, late.Token);
            using var interruption = cancellation.Register(() => Interrupt(work, next));
            try
            {
                await actions.PerformAsync(run, next, work.Token);
            }
            catch (Exception) when (cancelRequested.IsCancellationRequested && !cancellation.IsCancellationRequested)
            {
                return RunStatus.Cancelled;
            }
            catch (Exception) when (late.IsCancellationRequested && !cancellation.IsCancellationRequested)
            {
                run.Record(run.State.Failure(RunLimits.TimedOut(run.Order.Agent)));
            }
            catch (Exception failure) when (Problems.From(failure) is { IsTransient: false } problem)
            {
                run.Record(run.State.Failure(RunError.From(problem, time.GetUtcNow().UtcDateTime)));
            }
        }
    }

    // Any other action is simply redone by the next replica, but a write's outcome would be unknown for ever.
    private void Interrupt(CancellationTokenSource work, NextAction action) => work.CancelAfter(
        lifetime.ApplicationStopping.IsCancellationRequested && IsWriting(action) ? TimeToFinishWrites : TimeSpan.Zero);
}

internal static class RunLoopSetup
{
    public static void AddRunLoop(this WebApplicationBuilder builder)
    {
        builder.AddServiceClient<Inference.InferenceClient>("inference");
        builder.AddServiceClient<CodeMode.CodeModeClient>("tools");
        builder.AddJobs<RunOrder, RunLoop>(new("runs", Concurrency: 2000));
        builder.Services.AddSingleton<RunActions>().AddSingleton<ModelStep>().AddSingleton<RunSettler>();
        builder.Services.AddSingleton<CallReview>().AddSingleton<ToolStep>().AddSingleton<Delegation>();
        builder.Services.AddSingleton<SearchCalls>().AddSingleton<ServerCalls>().AddSingleton<ScriptCalls>();
        builder.Services.AddSingleton<SchemaCache>();
    }
}
