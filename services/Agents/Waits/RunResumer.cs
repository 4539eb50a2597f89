using Parley.Agents.Events;
using Parley.Agents.Loop;
using Parley.Agents.Redaction;
using Parley.Agents.Runs;
using Parley.Contracts.Tools;
using Parley.ServiceDefaults.Database;
using Parley.ServiceDefaults.Errors;
using Parley.ServiceDefaults.Identity;
using Parley.ServiceDefaults.Jobs;
using Parley.ServiceDefaults.Redis;

namespace Parley.Agents.Waits;

/// <summary>Writes answers into the log of a run that waits, and wakes it when it has them all.</summary>
internal sealed class RunResumer(
    Db db, JobQueue<RunOrder> queue, Tools.ToolsClient tools, SignedIdentity identity, Signals signals,
    TimeProvider time)
{
    /// <summary>The caller has been shown to see the run.</summary>
    public async Task ResumeAsync(Caller caller, Run run, Resumption resumption, CancellationToken cancellation)
    {
        if (run.ParentId is { } parent)
        {
            throw new ProblemException(
                409, "run_has_parent", $"This run's calls are answered through the run that called it, {parent}.");
        }

        var call = run.Pending.FirstOrDefault(pending => pending.CallId == resumption.CallId)
            ?? throw NotPending(run);
        if (call.Approver is Approver.Operator && !caller.SeesAllUsers)
        {
            throw Problems.Forbidden("This call needs an operator: a key with scope operator that names no user.");
        }

        if (call.ExpiresAt <= time.GetUtcNow().UtcDateTime)
        {
            throw new ProblemException(409, "wait_expired", $"The wait for this call ended at {call.ExpiresAt:O}.");
        }

        var answer = caller.Redact(resumption.To(call));
        await CheckChangeAsync(run, call, answer, cancellation);
        if (!await TryAnswerAsync(run.Id, answer, cancellation))
        {
            throw new ProblemException(409, "call_not_pending", "The call has just been answered or cancelled.");
        }
    }

    /// <summary>
    /// False when the call no longer waits for an answer of this kind, so that a repeat does no harm.
    /// </summary>
    public async Task<bool> TryAnswerAsync(string run, Answer answer, CancellationToken cancellation)
    {
        await using var transaction = await db.BeginAsync(cancellation);
        var isTaken = await TryAnswerAsync(transaction, run, _ => [answer], cancellation);
        await transaction.CommitAsync();
        return isTaken;
    }

    /// <summary>Gives a run those of the chosen answers that it waits for. False when there are none.</summary>
    public async Task<bool> TryAnswerAsync(
        Transaction transaction, string run, Func<IEnumerable<PendingCall>, IEnumerable<Answer>> choose,
        CancellationToken cancellation)
    {
        // A waiting run has no lease, so this lock makes the request its one writer: of two answers, one counts.
        if (!await queue.HoldParkedAsync(transaction, run, cancellation))
        {
            return false;
        }

        var log = await EventTable.ReadAllAsync(transaction, run, cancellation);
        var state = RunState.Of(log.Select(logged => logged.Event));
        if (choose(state.Pending).Where(state.WaitsFor).ToList() is not [_, ..] answers)
        {
            return false;
        }

        state = answers.Aggregate(state, (before, answer) => before.Apply(answer));
        var waitsOn = state.Pending.Any();
        var numbered = answers.Select((answer, index) => StoredEvent.From(log.Count + 1 + index, answer));
        await EventTable.AppendAsync(transaction, run, [.. numbered], cancellation);
        await RunStore.SetAsync(
            transaction, run, waitsOn ? RunStatus.Waiting : RunStatus.Running, state.Outcome(), cancellation);
        if (!waitsOn)
        {
            await queue.WakeAsync(transaction, run, cancellation);
        }

        transaction.AfterCommit(() => signals.Raise(run));
        return true;
    }

    private static ProblemException NotPending(Run run) => run.Status is RunStatus.Waiting
        ? new(409, "call_not_pending", "That \"call_id\" is not one of the run's \"pending\" calls.")
        : new(409, "run_not_waiting", "The run is not waiting for an answer.");

    // The approver is still there to mend a slip, and later only the model would hear of it.
    private async Task CheckChangeAsync(Run run, PendingCall call, Answer answer, CancellationToken cancellation)
    {
        // As the run and not as the approver, who may have neither access to the tool nor its bound arguments.
        if (answer is ApprovalDecided { Arguments: { } changed } && call.ToolVersion is { } version
            && await RunStore.FindJobAsync(db, run, cancellation) is var (owner, order))
        {
            var request = new CheckRequest
            {
                Name = call.Name,
                Version = version,
                Arguments = changed.GetRawText(),
                Variables = order.TrustedVariables(),
            };
            var check = await tools.CheckAsync(request, identity.For(owner, cancellation));
            if (check.Error is { Code: "invalid_arguments" } error)
            {
                throw Problems.Invalid("arguments", $"cannot be approved. {error.Message.TrimEnd('.')}");
            }
        }
    }
}
