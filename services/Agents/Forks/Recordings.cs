using Parley.Agents.Calls;
using Parley.Agents.Events;
using Parley.Agents.Loop;
using Parley.ServiceDefaults.Database;

namespace Parley.Agents.Forks;

internal sealed class Recordings(Db db)
{
    public async Task<Recording> OfAsync(string run, CancellationToken cancellation)
    {
        var state = RunState.Of((await EventTable.ReadAllAsync(db, run, cancellation)).Select(entry => entry.Event));
        return new([.. state.AllCalls]);
    }
}

/// <summary>The calls of a run that has been forked.</summary>
internal sealed class Recording(IReadOnlyList<Call> calls)
{
    /// <summary>A call that was made several times gives its results in order, and then the last one again.</summary>
    public RunEvent[]? Replay(Call call, RunState fork)
    {
        var before = fork.AllCalls.TakeWhile(other => other.Id != call.Id).Count(call.Repeats);
        var recorded = calls
            .Where(other => other.Repeats(call) && other.Result is { Error: null or { Code: not "cancelled" } })
            .Take(before + 1)
            .LastOrDefault();
        if (recorded?.Result is not { } result)
        {
            return null;
        }

        RunEvent[] logs = recorded.Logs is { } lines ? [new ToolLogged(call.Id, lines)] : [];
        return [.. logs, .. call.Ending(result with { Usage = null, Replayed = true })];
    }
}
