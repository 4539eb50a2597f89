using Parley.Inference.Providers;
using Parley.ServiceDefaults.Errors;
using Parley.ServiceDefaults.Plans;

namespace Parley.Inference.Routing;

/// <summary>
/// Tries each target in turn without waiting. When all have failed it waits, and goes round again with those whose
/// failure may pass. A target whose breaker is open waits for the others, and gets one attempt.
/// </summary>
internal sealed partial class Failover(Breakers breakers, TimeProvider time, ILogger<Failover> log)
{
    private const int MaxRounds = 3;

    private static readonly TimeSpan FirstBackoff = TimeSpan.FromMilliseconds(250);

    // Somebody is waiting for the answer, and would sooner hear of a longer wait than sit through it.
    private static readonly TimeSpan LongestWait = TimeSpan.FromSeconds(20);

    public async Task<T> RunAsync<T>(
        IReadOnlyList<Target> targets, Func<Target, Task<T>> attempt, CancellationToken cancellation)
    {
        var started = time.GetTimestamp();
        var failures = new ProblemException[targets.Count];
        var due = new PriorityQueue<(int Target, int Round), (TimeSpan At, int Place)>(
            Enumerable.Range(0, targets.Count).Select(index => ((index, 1), (TimeSpan.Zero, index))));

        while (due.TryDequeue(out var next, out var turn))
        {
            var target = targets[next.Target];
            if (next.Round == 1 && targets.Count > 1 && !breakers.Admits(target))
            {
                due.Enqueue((next.Target, MaxRounds), (turn.At, targets.Count + next.Target));
                continue;
            }

            if (turn.At - time.GetElapsedTime(started) is { Ticks: > 0 } remaining)
            {
                await Task.Delay(remaining, time, cancellation);
            }

            try
            {
                var result = await attempt(target);
                breakers.Succeeded(target);
                return result;
            }
            catch (ProblemException failure)
            {
                LogFailed(target.Name, failure.Code);
                breakers.Failed(target, failure);
                failures[next.Target] = failure;
                if (failure.BlamesRequest() || failure.Code is PlanCodes.Exceeded)
                {
                    throw;
                }

                var wait = Backoff(next.Round, failure.RetryAfter);
                if (failure.MayPass() && next.Round < MaxRounds && wait <= LongestWait)
                {
                    due.Enqueue((next.Target, next.Round + 1), (time.GetElapsedTime(started) + wait, next.Target));
                }
            }
        }

        // A target that a plan leaves out was only skipped, so it is the cause only if all were.
        failures = Array.FindAll(failures, failure => failure.Code is not PlanCodes.ModelNotAllowed) is [_, ..] tried
            ? tried
            : failures;
        var causes = string.Join(' ', failures.Select(failure => failure.Message).Distinct());
        throw new ProblemException(failures[0].Status, failures[0].Code, causes)
        {
            RetryAfter = failures[0].RetryAfter,
        };
    }

    // The jitter keeps calls that failed together from coming back together.
    private static TimeSpan Backoff(int round, TimeSpan? asked) =>
        FirstBackoff * (1 << (round - 1)) * (1 + Random.Shared.NextDouble()) is var own && asked > own
            ? asked.Value
            : own;

    // The provider's message may quote the prompt, so only the code is logged.
    [LoggerMessage(LogLevel.Warning, "{Model} failed with {Code}")]
    private partial void LogFailed(string model, string code);
}
