using Parley.Retrieval.Extraction.Email;
using Parley.Retrieval.Extraction.Html;
using Parley.Retrieval.Extraction.Office;
using Parley.Retrieval.Extraction.Pdf;
using Parley.Retrieval.Extraction.Tables;

namespace Parley.Retrieval.Extraction;

/// <summary>A document's text, cut into the sections that no chunk may span.</summary>
internal sealed record ExtractedText(string Text, IReadOnlyList<Section> Sections, string? Title = null)
{
    /// <summary>Says what part of the document was left out, if any was.</summary>
    public string? Warning { get; init; }

    /// <summary>The pages that are pictures, which only a model can read. An image file is one such page.</summary>
    public IReadOnlyList<int> ScannedPages { get; init; } = [];
}

/// <summary>
/// A section with a <c>TableHeader</c> is the rows of a table, one on a line, and starts after that header, which
/// belongs before every chunk of them.
/// </summary>
internal readonly record struct Section(
    int Start, int End, int? Page = null, string Heading = "", string TableHeader = "");

internal interface IDocumentFormat
{
    /// <summary>Null when the content is not in this format.</summary>
    ExtractedText? TryRead(DocumentContent content, CancellationToken cancellation);
}

internal static class Extractor
{
    // The first to know the content reads it. A file's name has no say.
    private static readonly IDocumentFormat[] Formats =
    [
        new PdfFormat(),
        new OfficeFormat(),
        new ImageFormat(),
        new UnsupportedFormats(),
        new EmailFormat(),
        new HtmlFormat(),
        new JsonFormat(),
        new CsvFormat(),
        new MarkdownFormat(),
    ];

    /// <summary>Reads all that needs no model.</summary>
    /// <exception cref="ServiceDefaults.Errors.ProblemException">Says why the document cannot be read.</exception>
    public static ExtractedText Extract(DocumentContent content, CancellationToken cancellation)
    {
        var extracted = ExtractAroundScans(content, cancellation);
        if (extracted.ScannedPages is [])
        {
            return extracted;
        }

        return extracted.Text is ""
            ? throw (ImageFormat.Of(content) is { } image ? Unreadable.Image(image) : Unreadable.Scanned())
            : extracted with { Warning = Unreadable.SkippedScans(extracted.ScannedPages) };
    }

    /// <summary>For a caller that goes on to read <see cref="ExtractedText.ScannedPages"/>.</summary>
    public static ExtractedText ExtractAroundScans(DocumentContent content, CancellationToken cancellation)
    {
        var extracted = Formats.Select(format => format.TryRead(content, cancellation)).OfType<ExtractedText>()
            .FirstOrDefault() ?? throw Unreadable.Unsupported("binary data");
        return string.IsNullOrWhiteSpace(extracted.Text) && extracted.ScannedPages is []
            ? throw Unreadable.Empty()
            : extracted;
    }
}
