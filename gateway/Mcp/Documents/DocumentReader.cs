using System.Text;
using Parley.ServiceDefaults.Identity;
using Parley.ServiceDefaults.Text;

namespace Parley.Gateway.Mcp.Documents;

internal sealed record StoredDocument(string Id, string Title, string Status);

/// <summary>A part of a document's text, and where the next one starts if there is more.</summary>
internal sealed record Excerpt(string Text, int? Next);

/// <summary>Reads a part of a document without holding the rest.</summary>
internal sealed class DocumentReader(ServiceApi api)
{
    private static readonly UTF8Encoding Utf8 = new(encoderShouldEmitUTF8Identifier: false);

    public Task<Excerpt> ReadAsync(
        Caller caller, DocumentUri uri, int offset, int maxLength, CancellationToken cancellation) => api.SendAsync(
        caller, new(HttpMethod.Get, $"{uri.ApiPath()}/text"),
        body => CutAsync(body, offset, maxLength, cancellation), cancellation);

    /// <summary>Offsets count UTF-16 units, as those of a passage do. No part ends in half a character.</summary>
    public static async Task<Excerpt> CutAsync(Stream body, int offset, int maxLength, CancellationToken cancellation)
    {
        using var reader = new StreamReader(body, Utf8, detectEncodingFromByteOrderMarks: false);
        var (kept, buffer, toSkip) = (new StringBuilder(), new char[4096], offset);
        while (kept.Length <= maxLength && await reader.ReadAsync(buffer, cancellation) is var count and > 0)
        {
            var skipped = Math.Min(toSkip, count);
            kept.Append(buffer, skipped, count - skipped);
            toSkip -= skipped;
        }

        var text = StorableText.Cut(kept.ToString(), maxLength);
        return new(StorableText.Clean(text), kept.Length > maxLength ? offset + text.Length : null);
    }
}
