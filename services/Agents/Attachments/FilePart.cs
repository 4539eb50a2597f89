using System.Buffers.Text;
using Google.Protobuf;
using Parley.Contracts.Memory;
using Parley.ServiceDefaults.Http;
using Parley.ServiceDefaults.Text;

namespace Parley.Agents.Attachments;

/// <summary>A file within a protocol's message. Its declared type is ignored, and no address is fetched.</summary>
internal sealed record FilePart(string Name, ReadOnlyMemory<char> Encoded)
{
    /// <summary>For a route that takes such parts. It is what the gateway and Inference allow a completion.</summary>
    public const long MaxBodyBytes = 32 * 1024 * 1024;

    public const string Rule = "a data: URL with valid base64. Parley fetches no file from an address";

    private const string Marker = ";base64";

    /// <summary>Null for any other URL.</summary>
    public static FilePart? FromUrl(string name, string? url) =>
        url?.StartsWith("data:", StringComparison.OrdinalIgnoreCase) is true
        && url.IndexOf(',') is > 0 and var comma
        && url.AsSpan(..comma).EndsWith(Marker, StringComparison.OrdinalIgnoreCase)
            ? From(name, url.AsMemory(comma + 1))
            : null;

    /// <summary>Null unless it is base64.</summary>
    public static FilePart? From(string name, ReadOnlyMemory<char> encoded) =>
        Base64.IsValid(encoded.Span, out var length) && length > 0
            ? new(StorableText.Cut(name, UploadedFile.MaxNameLength), encoded)
            : null;

    /// <summary>A repeated request gives its files the same ids, so they are stored once.</summary>
    public SentFile ToSent(NewIds ids, int index)
    {
        var bytes = new byte[Base64.GetMaxDecodedFromUtf8Length(Encoded.Length)];
        _ = Convert.TryFromBase64Chars(Encoded.Span, bytes, out var length);
        return new()
        {
            Id = ids.For("att", index),
            Name = Name,
            Data = UnsafeByteOperations.UnsafeWrap(bytes.AsMemory(..length)),
        };
    }
}
