using Parley.Agents.Definitions;
using Parley.Agents.Events;
using Parley.Agents.Runs;
using Parley.Agents.Waits;
using Parley.ServiceDefaults.Database;
using Parley.ServiceDefaults.Errors;
using Parley.ServiceDefaults.Http;
using Parley.ServiceDefaults.Identity;

namespace Parley.Agents.Protocols.Completions;

/// <summary>The part of a run that one reply tells: from its start or a wait, to the next wait or its end.</summary>
internal sealed record Turn(Run Run, WaitingCalls? After);

/// <summary>Starts a run for a user's message, and resumes one with tool messages.</summary>
internal sealed class CompletionTurns(
    Db db, AgentStore agents, CompletionOverrides overrides, RunStore runs, RunStarter starter, RunResumer resumer,
    RunCanceller canceller)
{
    public async Task<Turn> StartAsync(
        Caller caller, CompletionRequest asked, NewIds ids, CancellationToken cancellation)
    {
        if (await starter.FindRepeatedAsync(caller, ids, cancellation) is { } repeated)
        {
            return new(repeated, After: null);
        }

        var conversation = asked.ConversationId;
        if (conversation is null && asked.Attachments is [_, ..])
        {
            throw Problems.Invalid("attachments", "needs a \"conversation_id\"");
        }

        var agent = await AgentModel.GetAsync(agents, caller, asked.Model, cancellation);
        var files = CompletionFiles.Collect(asked, ids);
        var request = await overrides.ReadAsync(caller, agent.Definition, asked, cancellation) with
        {
            History = conversation is null ? ClientHistory.Read(asked.Messages, files) : [],
            Attachments = [.. asked.Attachments ?? [], .. files[asked.Messages.Count - 1].Select(file => file.Id)],
            Files = [.. files.SelectMany(held => held)],
        };
        var earlier = conversation is null ? [] : await runs.ActiveTurnsAsync(caller, conversation, cancellation);
        var run = await starter.StartAsync(
            caller, agent.Name, asked.Messages[^1]!.Text(), conversation, request, ids, cancellation);

        // The new turn would queue behind these, which the user has left behind and so will never answer.
        foreach (var left in earlier.Where(turn => turn.WaitsForUser()))
        {
            await canceller.CancelAsync(left, cancellation);
        }

        return new(run, After: null);
    }

    public async Task<Turn> ResumeAsync(Caller caller, CompletionRequest asked, CancellationToken cancellation)
    {
        var turn = await FindAsync(caller, asked, cancellation) ?? throw Problems.Invalid(
            $"messages[{asked.Messages.Count - 1}].tool_call_id",
            "must be the id of a call that this agent has asked of you, unchanged");
        var answers = turn.After!.ReadAnswers(asked.Messages);
        var errors = new FieldErrors();
        answers.ForEach(given => given.Answer.Validate(errors));
        errors.ThrowIfAny();

        // One call can wait several times, such as for approval and then for its result.
        foreach (var (_, answer) in answers.Where(given => turn.Run.Pending.Any(call =>
            (call.CallId, call.Kind, call.Approver) == (given.Call.CallId, given.Call.Kind, given.Call.Approver))))
        {
            try
            {
                await resumer.ResumeAsync(caller, turn.Run, answer, cancellation);
            }
            catch (ProblemException late) when (late.Status is StatusCodes.Status409Conflict)
            {
                // Another client or the clock came first, and the reply shows what came of that.
            }
        }

        return turn;
    }

    /// <summary>For a client that has gone. One that only waited for an operator or a sign-in can come back.</summary>
    public async Task AbandonAsync(Caller caller, Turn turn)
    {
        if (turn.After?.NeedsSomebodyElse is not true
            || await runs.FindAsync(caller, turn.Run.Id, CancellationToken.None) is not { Status: RunStatus.Waiting })
        {
            await canceller.CancelAsync(turn.Run, CancellationToken.None);
        }
    }

    private async Task<Turn?> FindAsync(Caller caller, CompletionRequest asked, CancellationToken cancellation) =>
        WaitingCalls.Locate(asked.Messages[^1]!.ToolCallId!) is var (id, wait)
        && await runs.FindAsync(caller, id, cancellation) is { ForkOf: null } run
        && run.Agent == AgentModel.NameIn(asked.Model)
        && run.ConversationId == (asked.ConversationId ?? run.ConversationId)
        && await EventTable.ReadAsync(db, id, wait - 1, limit: 1, cancellation) is [{ Type: RunSettled.Waiting } stored]
            ? new(run, new(wait, ((RunSettled)stored.Parse()).Run, caller.SeesAllUsers))
            : null;
}
