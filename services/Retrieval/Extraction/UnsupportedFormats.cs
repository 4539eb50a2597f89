using System.Text;
using Parley.ServiceDefaults.Files;

namespace Parley.Retrieval.Extraction;

/// <summary>Refuses by name the common formats that Parley cannot read, some of which would pass for text.</summary>
internal sealed class UnsupportedFormats : IDocumentFormat
{
    // Office's older container is told apart by its streams. A message or a document may hold those listed after it.
    private static readonly (string Stream, string Kind, string Instead)[] Compound =
    [
        ("__properties_version1.0", "an Outlook message (MSG)", "EML"),
        ("PowerPoint Document", "a legacy PowerPoint presentation (PPT)", "PPTX"),
        ("WordDocument", "a legacy Word document (DOC)", "DOCX"),
        ("Workbook", "a legacy Excel workbook (XLS)", "XLSX"),
    ];

    public ExtractedText? TryRead(DocumentContent content, CancellationToken cancellation)
    {
        if (content.File.Span is [0xD0, 0xCF, 0x11, 0xE0, ..])
        {
            // An encrypted DOCX, XLSX or PPTX is wrapped in the older container.
            throw Has("EncryptedPackage") ? Unreadable.PasswordProtected("Office document")
                : Array.Find(Compound, format => Has(format.Stream)) is ({ }, var kind, var instead)
                    ? Unreadable.Unsupported(kind, instead)
                    : Unreadable.Unsupported("a legacy Office document (DOC, XLS or PPT)");
        }

        return FileSignatures.TypeOf(content.File.Span) is { } type
            ? throw Unreadable.Unsupported(type.Description)
            : null;

        bool Has(string stream) => content.File.Span.IndexOf(Encoding.Unicode.GetBytes(stream)) >= 0;
    }
}
