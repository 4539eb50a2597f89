using Parley.ServiceDefaults.Errors;

namespace Parley.Memory.Attachments;

/// <summary>Decides which images go to a model. Each is sent, and paid for, with every step of a run.</summary>
internal static class ImageChoice
{
    public const int MaxPerMessage = 20;
    public const int MaxBytesPerMessage = 30 * 1024 * 1024;

    // Earlier images are added only while a request stays within what nearly all providers take: Mistral's eight
    // images, and as base64 Gemini's 20 MB.
    public const int MaxWithEarlier = 8;
    public const int MaxBytesWithEarlier = 12 * 1024 * 1024;

    /// <summary>For an image that no message could carry.</summary>
    public static ProblemException? Refusal(int bytes) =>
        bytes > MaxBytesPerMessage ? Problems.TooLarge("The image", MaxBytesPerMessage) : null;

    /// <summary>A message's own images are never left out, so too many are refused.</summary>
    public static void Check(IEnumerable<Attachment> own)
    {
        var images = own.Where(IsUsable).ToList();
        if (images.Count > MaxPerMessage || images.Sum(image => (long)image.Size) > MaxBytesPerMessage)
        {
            throw new ProblemException(413, "too_large",
                $"A message can have {MaxPerMessage} images of {MaxBytesPerMessage >> 20} MiB in all. "
                + "Send fewer or smaller ones.");
        }
    }

    /// <summary>All of the message's own, and then the newest earlier ones for which there is room.</summary>
    public static List<Attachment> Choose(IEnumerable<Attachment> own, IEnumerable<Attachment> newestFirst)
    {
        var chosen = own.Where(IsUsable).ToList();
        foreach (var image in newestFirst.Except(chosen.ToList()).Where(IsUsable))
        {
            var bytes = chosen.Sum(other => (long)other.Size) + image.Size;
            if (chosen.Count < MaxWithEarlier && bytes <= MaxBytesWithEarlier)
            {
                chosen.Add(image);
            }
        }

        return chosen;
    }

    private static bool IsUsable(Attachment file) => file is { Kind: Attachment.Image, Status: Attachment.Ready };
}
