using Parley.ServiceDefaults.Files;

namespace Parley.Retrieval.Extraction;

/// <summary>The kinds of image that all models take. Each is one scanned page, with no text of its own.</summary>
internal sealed class ImageFormat : IDocumentFormat
{
    public ExtractedText? TryRead(DocumentContent content, CancellationToken cancellation) =>
        Of(content) is null ? null : new("", []) { ScannedPages = [1] };

    public static FileType? Of(DocumentContent content) =>
        FileSignatures.TypeOf(content.File.Span) is { Kind: FileKind.Image } image && image != FileType.Gif
            ? image
            : null;
}
