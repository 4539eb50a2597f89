using System.IO.Compression;
using System.Runtime.InteropServices;
using System.Xml;
using Parley.ServiceDefaults.Files;

namespace Parley.Retrieval.Extraction.Office;

/// <summary>DOCX, XLSX and PPTX, which are ZIP archives of XML, told apart by their main part.</summary>
internal sealed class OfficeFormat : IDocumentFormat
{
    public ExtractedText? TryRead(DocumentContent content, CancellationToken cancellation)
    {
        var file = content.File.Span;
        if (!FileSignatures.IsZip(file))
        {
            return null;
        }

        // Counted before the archive is opened, which makes an object for each.
        if (file.Count("PK\u0001\u0002"u8) > Limits.PackedFiles)
        {
            throw Unreadable.TooLong($"more than {Limits.PackedFiles:N0} packed files");
        }

        try
        {
            MemoryMarshal.TryGetArray(content.File, out var bytes);
            using var zip = new ZipArchive(new MemoryStream(bytes.Array!, bytes.Offset, bytes.Count, writable: false));
            var package = new OfficePackage(zip, file.Length, cancellation);
            return Read(package) ?? throw (package.HasOfficeParts && NameOf(file) is { } damaged
                ? Unreadable.Corrupt(damaged)
                : Unreadable.Unsupported(OtherKind(file)));
        }
        catch (Exception damage) when (damage is InvalidDataException or XmlException or IOException
            or NotSupportedException or ArgumentException)
        {
            throw Unreadable.Corrupt(NameOf(file) ?? "Office document or ZIP archive");
        }
    }

    private static ExtractedText? Read(OfficePackage package)
    {
        if (package.Related("", "officeDocument") is not { } main || !main.EndsWith(".xml", StringComparison.Ordinal))
        {
            return null;
        }

        package.ThrowIfTooLarge();
        var extracted = package.RootOf(main) switch
        {
            "document" => new WordDocument(package, main).Read(),
            "workbook" => new Workbook(package, main).Read(),
            "presentation" => new Presentation(package, main).Read(),
            _ => null,
        };
        var stored = package.Elements(package.Related("", "core-properties"), "title").FirstOrDefault()?.Value;
        return extracted is null ? null : extracted with { Title = extracted.Title ?? Titles.Tidy(stored) };
    }

    private static string? NameOf(ReadOnlySpan<byte> file) =>
        FileSignatures.TypeOf(file) is { } type && type != FileType.Zip ? type.Name : null;

    private static string OtherKind(ReadOnlySpan<byte> file) =>
        file.IndexOf("mimetypeapplication/vnd.oasis"u8) >= 0 ? "an OpenDocument file (ODT, ODS or ODP)"
        : file.IndexOf("mimetypeapplication/epub"u8) >= 0 ? "an EPUB book"
        : file.IndexOf("xl/workbook.bin"u8) >= 0 ? "a binary Excel workbook (XLSB)"
        : "a ZIP archive";
}
