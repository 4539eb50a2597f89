using System.Diagnostics;
using System.Diagnostics.Metrics;

namespace Parley.Memory.Escalations;

internal static class EscalationTelemetry
{
    private static readonly Meter Meter = new("Parley.Memory.Escalations");

    private static readonly Counter<long> Openings = Meter.CreateCounter<long>(
        "parley.escalations.opened", description: "Escalations, by trigger and priority.");

    private static readonly Counter<long> Endings = Meter.CreateCounter<long>(
        "parley.escalations.ended", description: "Escalations that ended, by status: handed_back or closed.");

    private static readonly Histogram<double> Waits = Meter.CreateHistogram(
        "parley.escalation.time_to_reply", "s", "From an escalation to an operator's first reply.", tags: null,
        new InstrumentAdvice<double> { HistogramBucketBoundaries = [10, 30, 60, 120, 300, 900, 3600, 14400, 86400] });

    public static void Opened(Cause cause) =>
        Openings.Add(1, new TagList { { "trigger", cause.Trigger }, { "priority", cause.Priority } });

    public static void Ended(string status) => Endings.Add(1, new TagList { { "status", status } });

    /// <summary>The wait is null for any reply but the first.</summary>
    public static void Replied(TimeSpan? waited)
    {
        if (waited is { } time)
        {
            Waits.Record(time.TotalSeconds);
        }
    }
}
