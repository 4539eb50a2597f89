using Parley.Agents.Calls;
using Parley.Agents.Definitions;
using Parley.Agents.Events;
using Parley.Agents.Runs;
using Parley.ServiceDefaults.Http;

namespace Parley.Agents.Loop;

/// <summary>What stops a run that would otherwise go on.</summary>
internal static class RunLimits
{
    private const int MaxRepeats = 3;

    /// <summary>The clock starts again after each wait, since a person's time is not the agent's.</summary>
    public static DateTime? Deadline(RunState run, AgentSettings agent) =>
        agent.TimeoutMs is { } limit && !run.IsWaiting ? run.WorkingSince?.AddMilliseconds(limit) : null;

    public static RunError TimedOut(AgentSettings agent) =>
        new(RunError.TimedOut, $"The agent had no answer after {agent.TimeoutMs} ms. Raise its \"timeout_ms\".");

    /// <summary>Why the model may not be called again; null when it may.</summary>
    public static RunError? Reached(RunState run, AgentSettings agent) => run switch
    {
        _ when run.Steps.Count(step => step.Purpose is not Purpose.Planned) >= agent.MaxSteps => new(
            RunError.TooManySteps,
            $"The agent had no answer after {agent.MaxSteps} model calls. Raise its \"max_steps\"."),
        _ when run.Usage.InputTokens + run.Usage.OutputTokens >= agent.MaxRunTokens => new(
            RunError.TooManyTokens,
            $"The agent had no answer after {agent.MaxRunTokens} tokens. Raise its \"max_run_tokens\"."),
        _ when agent.Mode is AgentMode.Chat && IsLooping(run) => new(
            RunError.Looping,
            $"The agent called {run.Steps[^1].Calls[0].Request.Name} {MaxRepeats} times with the same arguments and "
            + "result."),
        _ => null,
    };

    // The latest steps are one step, or one pair of steps, over and over. A poll whose result changes is no loop.
    private static bool IsLooping(RunState run) => Enumerable.Range(1, 2).Any(period =>
        run.Steps.Count >= period * MaxRepeats
        && Enumerable.Range(1, period * (MaxRepeats - 1))
            .All(back => AreAlike(run.Steps[^back], run.Steps[^(back + period)])));

    private static bool AreAlike(Step step, Step earlier) =>
        step.Calls is [_, ..]
        && step.Calls.Count == earlier.Calls.Count
        && step.Calls.Zip(earlier.Calls).All(pair => AreAlike(pair.First, pair.Second));

    private static bool AreAlike(Call call, Call earlier) =>
        call.Repeats(earlier)
        && call.Result!.Error == earlier.Result!.Error
        && JsonValues.AreEqual(call.Result.Result, earlier.Result.Result);
}
