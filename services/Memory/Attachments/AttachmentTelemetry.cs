using System.Diagnostics;
using System.Diagnostics.Metrics;

namespace Parley.Memory.Attachments;

internal static class AttachmentTelemetry
{
    private static readonly Meter Meter = new("Parley.Memory.Attachments");

    private static readonly Counter<long> Outcomes = Meter.CreateCounter<long>(
        "parley.attachments", description: "Attachments, by kind and outcome: ready, or the code of their error.");

    private static readonly Counter<long> Bytes = Meter.CreateCounter<long>(
        "parley.attachments.size", "By", "What has been stored, by kind.");

    public static void Stored(NewAttachment file)
    {
        Bytes.Add(file.File.Bytes.Length, new TagList { { "kind", file.Kind } });
        if (file.Status is not Attachment.Pending)
        {
            Settled(file.Kind, file.Refusal?.Code);
        }
    }

    public static void Settled(string kind, string? errorCode) =>
        Outcomes.Add(1, new TagList { { "kind", kind }, { "outcome", errorCode ?? Attachment.Ready } });
}
