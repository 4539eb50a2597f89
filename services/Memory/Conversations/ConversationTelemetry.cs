using System.Diagnostics;
using System.Diagnostics.Metrics;

namespace Parley.Memory.Conversations;

internal static class ConversationTelemetry
{
    private static readonly Meter Meter = new("Parley.Memory.Conversations");

    private static readonly Counter<long> Exports = Meter.CreateCounter<long>(
        "parley.conversation.exports", description: "Conversations exported to their end, by format.");

    private static readonly Histogram<double> SearchDuration = Meter.CreateHistogram(
        "parley.conversation.search.duration", "s", "Time to search conversations.", tags: null,
        new InstrumentAdvice<double> { HistogramBucketBoundaries = [0.005, 0.01, 0.02, 0.05, 0.1, 0.25, 1, 5] });

    public static Counter<long> ImportedMessages { get; } = Meter.CreateCounter<long>(
        "parley.conversation.imported_messages", description: "Messages stored by imports.");

    public static Counter<long> IndexedTexts { get; } = Meter.CreateCounter<long>(
        "parley.conversation.indexed_texts", description: "Titles and messages made searchable.");

    public static void Exported(string format) => Exports.Add(1, new TagList { { "format", format } });

    public static void Searched(TimeSpan duration) => SearchDuration.Record(duration.TotalSeconds);
}
