using System.Diagnostics;
using System.Diagnostics.Metrics;

namespace Parley.Memory.Digests;

internal static class DigestTelemetry
{
    private static readonly Meter Meter = new("Parley.Memory.Digests");

    private static readonly Counter<long> Digests = Meter.CreateCounter<long>(
        "parley.conversation.digests",
        description: "Background writing, by kind (summary, title or escalation) and source (model or extract).");

    public static void Made(string kind, bool byModel) =>
        Digests.Add(1, new TagList { { "kind", kind }, { "source", byModel ? "model" : "extract" } });
}
