using System.Diagnostics;
using System.Diagnostics.Metrics;

namespace Parley.Memory.Memories;

internal static class MemoryTelemetry
{
    private const string Name = "Parley.Memory.Memories";

    private static readonly Meter Meter = new(Name);

    private static readonly Counter<long> Changes = Meter.CreateCounter<long>(
        "parley.memory.changes",
        description: "Memories, by change: stored, extracted, merged, superseded, forgotten, expired or refused.");

    private static readonly Counter<long> Turns = Meter.CreateCounter<long>(
        "parley.memory.extractions", description: "Turns read for facts, by outcome: done, or why not.");

    private static readonly Histogram<double> RecallDuration = Meter.CreateHistogram(
        "parley.memory.recall.duration", "s", "Time to recall memories.", tags: null,
        new InstrumentAdvice<double> { HistogramBucketBoundaries = [0.005, 0.01, 0.02, 0.05, 0.1, 0.25, 1, 5] });

    public static ActivitySource Source { get; } = new(Name);

    public static void Changed(string change, int count = 1) =>
        Changes.Add(count, new TagList { { "change", change } });

    public static void Extracted(string outcome) => Turns.Add(1, new TagList { { "outcome", outcome } });

    public static void Recalled(TimeSpan duration) => RecallDuration.Record(duration.TotalSeconds);
}
