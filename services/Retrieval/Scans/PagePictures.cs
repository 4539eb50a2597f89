using Google.Protobuf;
using Parley.Contracts.Chat;
using Parley.Retrieval.Extraction;
using Parley.Retrieval.Extraction.Pdf;
using UglyToad.PdfPig.Content;
using UglyToad.PdfPig.Core;
using UglyToad.PdfPig.Tokens;
using UglyToad.PdfPig.Writer;

namespace Parley.Retrieval.Scans;

internal enum PageForm
{
    /// <summary>For any model that sees.</summary>
    Image,

    /// <summary>For a page that is not one image, or a provider that reads only files.</summary>
    Pdf,
}

/// <summary>Takes single pages out of a scan, in the forms that models read. It draws nothing itself.</summary>
internal sealed class PagePictures(DocumentContent content) : IDisposable
{
    private const long MaxPixels = 40_000_000;

    // PdfPig copies a page's objects by recursion.
    private const int MaxObjects = 1000;

    private PdfFile? _pdf;

    /// <summary>Null when the page cannot be had in this form, or would be too large in it.</summary>
    public InlineFile? Get(int number, PageForm form)
    {
        if (ImageFormat.Of(content) is { } image)
        {
            return content.File.Length > Limits.ScanBytes
                ? throw Unreadable.TooLong($"an image of more than {Limits.ScanBytes >> 20} MiB")
                : form is PageForm.Image ? File(image.MediaType!, content.File) : null;
        }

        var pdf = _pdf ??= new(content.File);
        return pdf.Try(() => form is PageForm.Image ? ImageOf(pdf.Page(number).OnlyImage()) : PdfOf(pdf, number));
    }

    public void Dispose() => _pdf?.Dispose();

    private static InlineFile? ImageOf(IPdfImage? image) =>
        image is null || (long)image.WidthInSamples * image.HeightInSamples > MaxPixels ? null
        : image.RawMemory.Span is [0xFF, 0xD8, 0xFF, ..] ? File("image/jpeg", image.RawMemory)
        : image.TryGetPng(out var png) ? File("image/png", png)
        : null;

    private static InlineFile? PdfOf(PdfFile pdf, int number)
    {
        if (!IsSmall(pdf, pdf.Page(number).Dictionary))
        {
            return null;
        }

        using var single = new PdfDocumentBuilder();
        single.AddPage(pdf.Document, number, new() { KeepAnnotations = false });
        var file = File("application/pdf", single.Build());
        file?.Name = $"page-{number}.pdf";
        return file;
    }

    /// <summary>Counts what the page and its parents refer to, but for the other pages and the annotations.</summary>
    private static bool IsSmall(PdfFile pdf, DictionaryToken page)
    {
        var waiting = new Stack<(IToken Token, bool IsPage)>([(page, true)]);
        var seen = new HashSet<IndirectReference>();
        var (objects, bytes) = (0, 0L);
        while (objects <= MaxObjects && bytes <= Limits.ScanBytes && waiting.TryPop(out var next))
        {
            bytes += (next.Token as StreamToken)?.Data.Length ?? 0;
            List<(IToken, bool)> inner = next.Token switch
            {
                IndirectReferenceToken link when seen.Add(link.Data) =>
                    pdf.Document.Structure.GetObject(link.Data) is { } found ? [(found.Data, next.IsPage)] : [],
                StreamToken stream => [(stream.StreamDictionary, false)],
                ArrayToken array => [.. array.Data.Select(item => (item, false))],
                DictionaryToken dictionary => [.. dictionary.Data
                    .Where(entry => !(next.IsPage && entry.Key is "Kids" or "Annots"))
                    .Select(entry => (entry.Value, next.IsPage && entry.Key is "Parent"))],
                _ => [],
            };
            objects += inner.Count > 0 ? 1 : 0;
            inner.ForEach(waiting.Push);
        }

        return objects <= MaxObjects && bytes <= Limits.ScanBytes;
    }

    private static InlineFile? File(string mediaType, ReadOnlyMemory<byte> bytes) => bytes.Length <= Limits.ScanBytes
        ? new() { MediaType = mediaType, Data = UnsafeByteOperations.UnsafeWrap(bytes) }
        : null;
}
