using Parley.Agents.Events;

namespace Parley.Agents.Analytics;

/// <summary>How long a run has worked: a fold over its events and their times. It stands while the run waits.</summary>
internal readonly record struct WorkClock(TimeSpan Before, DateTime? Since, TimeSpan? FirstText)
{
    public static WorkClock Of(IEnumerable<LoggedEvent> log) =>
        log.Aggregate(default(WorkClock), (clock, logged) => clock.Apply(logged.Event, logged.At));

    // A run that another replica has taken over began by the database's clock, which may be ahead of this one.
    public TimeSpan At(DateTime now) => Before + (now > Since ? now - Since.Value : TimeSpan.Zero);

    public WorkClock Apply(RunEvent happened, DateTime at) => happened switch
    {
        RunStarted or RunResumed => this with { Since = at },
        RunSettled => this with { Before = At(at), Since = null },
        TextDelta when FirstText is null => this with { FirstText = At(at) },
        _ => this,
    };
}
