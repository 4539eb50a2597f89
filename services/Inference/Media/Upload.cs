using Parley.ServiceDefaults.Files;

namespace Parley.Inference.Media;

/// <summary>A client's file, with a name and a type that are safe in a header.</summary>
internal sealed record Upload(string Field, string Name, string MediaType, ReadOnlyMemory<byte> Bytes)
{
    private const int MaxNameLength = 100;

    private static readonly (string Extension, string Type)[] Kinds =
    [
        ("png", "image/png"), ("jpg", "image/jpeg"), ("jpeg", "image/jpeg"), ("webp", "image/webp"),
        ("gif", "image/gif"), ("heic", "image/heic"), ("heif", "image/heif"),
        ("mp3", "audio/mpeg"), ("mpga", "audio/mpeg"), ("mpeg", "audio/mpeg"), ("wav", "audio/wav"),
        ("flac", "audio/flac"), ("ogg", "audio/ogg"), ("oga", "audio/ogg"), ("opus", "audio/ogg"),
        ("m4a", "audio/mp4"), ("mp4", "audio/mp4"), ("webm", "audio/webm"), ("aac", "audio/aac"),
        ("aiff", "audio/aiff"),
    ];

    public bool IsImage => MediaType.StartsWith("image/", StringComparison.Ordinal);

    /// <summary>The usual extension of its type, without the dot.</summary>
    public string Format => ExtensionOf(MediaType) ?? Path.GetExtension(Name).TrimStart('.');

    public string ToDataUrl() => $"data:{MediaType};base64,{Convert.ToBase64String(Bytes.Span)}";

    /// <summary>Providers go by the name or the type, and a browser's recording is called "blob".</summary>
    public static Upload From(string field, string name, string? claimedType, ReadOnlyMemory<byte> bytes)
    {
        name = name[Math.Max(0, name.Length - MaxNameLength)..];
        name = string.Concat(name.Select(c => char.IsAsciiLetterOrDigit(c) || c is '.' or '-' ? c : '_'));
        var named = TypeOf(Path.GetExtension(name).TrimStart('.').ToLowerInvariant());
        var type = TypeOf(Sniff(bytes.Span)) ?? named ?? TypeOf(ExtensionOf(claimedType?.Split(';')[0]));
        name = name is "" ? "file" : name;
        return new(
            field, type == named ? name : $"{name}.{ExtensionOf(type)}", type ?? "application/octet-stream", bytes);
    }

    private static string? TypeOf(string? extension) => Array.Find(Kinds, kind => kind.Extension == extension).Type;

    private static string? ExtensionOf(string? type) => Array.Find(Kinds, kind => kind.Type == type).Extension;

    // Providers transcribe the sound of a video.
    private static string? Sniff(ReadOnlySpan<byte> bytes) =>
        FileSignatures.TypeOf(bytes) is var type && type == FileType.WebMVideo ? "webm" : ExtensionOf(type?.MediaType);
}
