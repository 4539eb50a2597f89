using Parley.ServiceDefaults.Files;

namespace Parley.Retrieval.Extraction.Pdf;

/// <summary>A PDF's text layer, page by page. Headings are told by the size of their type.</summary>
internal sealed class PdfFormat : IDocumentFormat
{
    private const int MaxHeadingLength = 150;

    public ExtractedText? TryRead(DocumentContent content, CancellationToken cancellation)
    {
        if (!FileSignatures.IsPdf(content.File.Span))
        {
            return null;
        }

        using var pdf = new PdfFile(content.File);
        return pdf.Try(() => Read(pdf, cancellation));
    }

    private static ExtractedText Read(PdfFile pdf, CancellationToken cancellation)
    {
        var pages = Pages(pdf, cancellation);
        var sizes = pages.SelectMany(page => page.ByDirection).SelectMany(fragments => fragments).AggregateBy(
            fragment => Math.Round(fragment.Size, 1), 0L, (length, fragment) => length + fragment.Text.Length);
        var bodySize = sizes.DefaultIfEmpty().MaxBy(size => size.Value).Key;
        RunningLines.Drop(pages, bodySize);

        var document = new DocumentWriter();
        foreach (var page in pages)
        {
            cancellation.ThrowIfCancellationRequested();
            document.Page(page.Number);
            foreach (var (text, size) in PageText.Of(page.ByDirection))
            {
                if (size > PageText.LargerType * bodySize && IsHeading(text))
                {
                    // The larger its type, the more a heading stands over.
                    document.Heading(-(int)Math.Round(size), text);
                }
                else
                {
                    document.Paragraph(text);
                }
            }
        }

        // With no text anywhere, whatever is drawn is all that the document has to say.
        var scans = pages.Where(page => page.IsScanned || (document.Length == 0 && page.IsDrawnOn));
        return document.Build(Titles.Tidy(pdf.Document.Information.Title)) with
        {
            ScannedPages = [.. scans.Select(page => page.Number)],
        };
    }

    private static List<PdfPage> Pages(PdfFile pdf, CancellationToken cancellation)
    {
        if (pdf.Document.NumberOfPages > Limits.Pages)
        {
            throw Unreadable.TooLong($"more than {Limits.Pages:N0} pages");
        }

        var (pages, lines, length) = (new List<PdfPage>(), 0, 0);
        for (var number = 1; number <= pdf.Document.NumberOfPages; number++)
        {
            cancellation.ThrowIfCancellationRequested();
            pages.Add(new(number, pdf.Page(number)));
            lines += pages[^1].ByDirection.Sum(fragments => fragments.Count);
            length += pages[^1].Length;
            if (length > Limits.TextLength || lines > Limits.LinesPerPdf)
            {
                throw length > Limits.TextLength
                    ? Unreadable.TooMuchText()
                    : Unreadable.TooLong($"more than {Limits.LinesPerPdf:N0} lines and cells");
            }
        }

        return pages;
    }

    // Large type is also used for quotations, formulas and the figures of a chart.
    private static bool IsHeading(string text) => text.Length <= MaxHeadingLength && !char.IsLower(text[0])
        && text[^1] is not ('.' or ',' or ';') && 2 * text.Count(char.IsLetter) > Math.Max(2, text.Length);
}
