using Parley.ServiceDefaults.Hosting;
using Parley.ServiceDefaults.Http;

namespace Parley.Memory.Attachments;

internal sealed record AttachmentLimits(int FileBytes)
{
    private const string Setting = "PARLEY_ATTACHMENT_MAX_MB";
    private const int Megabyte = 1024 * 1024;

    // Retrieval takes no larger a file, and a request is held in memory.
    private const int MostMegabytes = 100;

    public long RequestBytes =>
        Math.Min((long)Attachment.MaxPerRequest * FileBytes, MostMegabytes * Megabyte) + BodyLimit.Default;

    public static AttachmentLimits From(IConfiguration configuration) =>
        configuration.Positive(Setting, otherwise: 10) is var megabytes and <= MostMegabytes
            ? new(megabytes * Megabyte)
            : throw new InvalidOperationException($"{Setting} can be at most {MostMegabytes}.");
}
