using System.ComponentModel;

namespace Parley.Memory.Attachments;

/// <summary>An upload. But for an image, its status follows that of its document in Retrieval.</summary>
internal sealed record Attachment(
    string Id,
    string Name,
    [property: Description("`image`, `document` or `audio`.")] string Kind,
    [property: Description("Told from the content.")] string MediaType,
    int Size,
    [property: Description("`pending`, `ready` or `failed`.")] string Status,
    string? Error,
    string? ErrorCode,
    DateTime CreatedAt)
{
    public const string Image = "image";
    public const string Document = "document";
    public const string Audio = "audio";

    public const string Pending = "pending";
    public const string Ready = "ready";
    public const string Failed = "failed";

    public const int MaxPerRequest = 10;
    public const int MaxPerConversation = 100;
}
