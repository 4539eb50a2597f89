using Parley.Agents.Events;
using Parley.Agents.Loop;
using Parley.Agents.Runs;
using Parley.Agents.Streams;
using Parley.Agents.Waits;
using Parley.ServiceDefaults.Errors;
using Parley.ServiceDefaults.Http;
using Parley.ServiceDefaults.Identity;
using Parley.ServiceDefaults.Jobs;
using Parley.ServiceDefaults.Text;

namespace Parley.Agents.Calls;

/// <summary>
/// A call to another agent, which is a run of its own. Its id follows from the call, so a repeat finds that run. What
/// it waits on becomes its caller's to wait on, and the answers are passed down.
/// </summary>
internal sealed class Delegation(
    RunStarter starter, RunStore runs, RunWatcher watcher, RunResumer resumer, JobQueue<RunOrder> queue)
{
    public const int MaxDepth = 3;

    private const int MaxResultLength = 128 * 1024;

    public async Task<RunEvent> CallAsync(ActiveRun run, Call call, CancellationToken cancellation)
    {
        if (run.Order.Request.Depth >= MaxDepth)
        {
            return ToolFinished.Failure(
                call.Id, "depth_limit", $"Agents can call agents only {MaxDepth} deep. Do this part yourself.");
        }

        // A token is limited in the agents that it starts, and not in those that they rely on.
        var caller = run.Caller with { Agents = null };
        var id = run.KeyOf(call);
        try
        {
            if (await runs.FindAsync(caller, id, cancellation) is null)
            {
                await StartAsync(run, caller, id, call, cancellation);
            }
        }
        catch (ProblemException refused) when (!refused.IsTransient)
        {
            return ToolFinished.Failure(call.Id, refused.Code, refused.Message);
        }

        foreach (var answer in call.ToForward)
        {
            await resumer.TryAnswerAsync(id, Inward(answer, id), cancellation);
        }

        var child = await queue.LendPlaceAsync(() => SettledAsync(caller, id, cancellation));
        return child.Status is RunStatus.Waiting
            ? new CallWaiting(
                call.Id, [.. child.Pending.Select(inner => inner with { CallId = $"{id}:{inner.CallId}" })])
            : Outcome(call, child) with { RunId = id, Usage = child.Usage };
    }

    private static Answer Inward(Answer answer, string child)
    {
        var id = answer.CallId[(child.Length + 1)..];
        answer = answer with { CallId = id };
        return answer is CallAnswered answered
            ? answered with { Outcome = answered.Outcome with { CallId = id } }
            : answer;
    }

    private static ToolFinished Outcome(Call call, Run child) => child switch
    {
        { Error: { } error } => ToolFinished.Failure(call.Id, error.Code, error.Message),
        { Status: RunStatus.Cancelled } => ToolFinished.Failure(call.Id, "cancelled", "The agent was stopped."),
        { Output.Text: { Length: > MaxResultLength } text } => new(
            call.Id, WireJson.ToElement(new { Truncated = true, Text = StorableText.Cut(text, MaxResultLength) }),
            null),
        _ => new(call.Id, child.Output.Json ?? WireJson.ToElement(child.Output.Text), Error: null),
    };

    private async Task StartAsync(ActiveRun run, Caller caller, string id, Call call, CancellationToken cancellation)
    {
        var parent = run.Order;
        var header = new RunHeader(
            id, parent.Agent.Agents.First(name => ToolNames.OfAgent(name) == call.Request.Name), AgentVersion: 0,
            parent.Header.ConversationId, parent.Header.User, call.Text("input")!, starter.Now(), parent.Header.Id);
        var request = new RunRequest
        {
            Variables = run.Variables,
            VariablesAreFromKey = parent.Request.VariablesAreFromKey,
            TokenVariables = parent.Request.TokenVariables,
            Context = parent.Request.Context,
            Depth = parent.Request.Depth + 1,
        };
        var order = await starter.OrderAsync(caller, header, request, cancellation);

        await using var transaction = await run.Job.BeginAsync(cancellation);
        await starter.AddAsync(transaction, caller, order, cancellation);
        await transaction.CommitAsync();
    }

    private async Task<Run> SettledAsync(Caller caller, string id, CancellationToken cancellation)
    {
        var child = await runs.GetAsync(caller, id, cancellation);
        while (child.Status is RunStatus.Queued or RunStatus.Running)
        {
            child = await watcher.WaitAsync(caller, child, untilWaiting: true, Timeout.InfiniteTimeSpan, cancellation);
        }

        return child;
    }
}
