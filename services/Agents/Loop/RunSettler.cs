using Grpc.Core;
using Parley.Agents.Citations;
using Parley.Agents.Context;
using Parley.Agents.Escalation;
using Parley.Agents.Events;
using Parley.Agents.Remembering;
using Parley.Agents.Runs;
using Parley.Agents.Waits;
using Parley.ServiceDefaults.Redis;

namespace Parley.Agents.Loop;

/// <summary>Brings a run to rest: waiting for a person, or at its end.</summary>
internal sealed partial class RunSettler(
    Transcripts transcripts, UserMemories memories, RunCanceller canceller, ConnectionWaits connections,
    Escalator escalator, Signals signals, TimeProvider time, ILogger<RunSettler> log)
{
    public async Task SettleAsync(ActiveRun run, RunStatus status, CancellationToken cancellation)
    {
        if (status is not RunStatus.Waiting)
        {
            await WindUpAsync(run, cancellation);
            await transcripts.EndTurnAsync(run, status, cancellation);
        }

        if (status is RunStatus.Completed && run.State.Escalated is not null)
        {
            await escalator.CarryOutAsync(run, cancellation);
        }
        else if (status is RunStatus.Completed)
        {
            await memories.ExtractAsync(run, cancellation);
        }

        await CommitAsync(run, status, cancellation);
    }

    /// <summary>Fails the run even if Memory is what is broken, so that nobody waits for it for ever.</summary>
    public async Task AbandonAsync(ActiveRun run, RunError error, CancellationToken cancellation)
    {
        run.Record(run.State.Failure(error));
        await WindUpAsync(run, cancellation);
        try
        {
            await transcripts.EndTurnAsync(run, RunStatus.Failed, cancellation);
        }
        catch (RpcException unreachable)
        {
            LogTranscriptLost(run.Order.Header.Id, unreachable.Status.Detail);
        }

        await CommitAsync(run, RunStatus.Failed, cancellation);
    }

    // The transcript is made from the log, so the log is made whole and committed first.
    private static Task WindUpAsync(ActiveRun run, CancellationToken cancellation)
    {
        run.Record([.. RunPolicy.Close(run.State)]);
        if (run.State is { Error: null, Answer: { } answer, AllSources: [_, ..] sources })
        {
            var citations = CitationFinder.Find(answer.Text, answer.Finished.Quotes, sources);
            foreach (var citation in citations.Skip(run.State.Citations.Count))
            {
                run.Record(new Cited(citation));
            }
        }

        return run.Journal.FlushAsync(cancellation);
    }

    private async Task CommitAsync(ActiveRun run, RunStatus status, CancellationToken cancellation)
    {
        await run.Journal.FlushAsync(cancellation);
        var outcome = OutcomeOf(run, status);
        var settled = Run.From(run.Order.Header, status, outcome);
        var last = StoredEvent.From(run.Journal.NextId, new RunSettled(settled));
        var awaitsConnection = settled.ParentId is null && settled.Pending.Any(call => call.Connection is not null);

        await using var transaction = await run.Job.BeginAsync(cancellation);
        if (awaitsConnection)
        {
            await ConnectionWaits.LockAsync(transaction, run.Caller.Tenant, cancellation);
        }

        if (settled.HasEnded())
        {
            await run.Job.CompleteAsync(transaction, cancellation);
            await canceller.CancelChildrenAsync(transaction, run, cancellation);
        }
        else
        {
            await run.Job.ParkAsync(transaction, until: outcome.Pending[0].ExpiresAt, cancellation);
        }

        await EventTable.AppendAsync(transaction, settled.Id, [last], cancellation);
        await RunStore.SetAsync(transaction, settled.Id, status, outcome, cancellation);
        if (awaitsConnection)
        {
            await connections.ReadNoticesAsync(transaction, settled, cancellation);
        }

        await transaction.CommitAsync();
        run.Journal.Confirm(last);
        signals.Raise(settled.Id);
        RunTelemetry.Settled(settled);
    }

    private RunOutcome OutcomeOf(ActiveRun run, RunStatus status)
    {
        var (state, outcome) = (run.State, run.State.Outcome());
        var expiry = run.Order.Header.ParentId is null
            ? state.WaitsUntil ?? time.GetUtcNow().UtcDateTime.AddMilliseconds(run.Order.Agent.WaitTimeoutMs)
            : (DateTime?)null;
        return status switch
        {
            RunStatus.Waiting =>
                outcome with { Pending = [.. outcome.Pending.Select(call => call with { ExpiresAt = expiry })] },
            RunStatus.Completed when state.Escalated is not null => outcome with { StopReason = StopReason.Escalated },
            RunStatus.Completed => outcome with { StopReason = state.Answer!.Finished.StopReason },
            _ => outcome with { StopReason = state.Error?.ToStopReason() ?? StopReason.Cancelled },
        };
    }

    [LoggerMessage(LogLevel.Error, "The messages of run {Run} are in its log but not in its conversation: {Reason}")]
    private partial void LogTranscriptLost(string run, string reason);
}
