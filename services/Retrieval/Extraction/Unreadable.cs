using Parley.ServiceDefaults.Errors;
using Parley.ServiceDefaults.Files;

namespace Parley.Retrieval.Extraction;

/// <summary>The reasons for which a document fails, or is read only in part.</summary>
internal static class Unreadable
{
    private const int MaxListed = 20;
    private const string NameAModel = "Set the collection's scan_model to a model that reads images";

    public static ProblemException Empty() => Because("empty", "The document is empty: it holds no text.");

    public static ProblemException Unsupported(string kind, string instead = "PDF, DOCX, XLSX, PPTX or text") =>
        Because("unsupported_format", $"The file is {kind}, which is an unsupported format. Save it as {instead}.");

    public static ProblemException Corrupt(string kind) => Because("corrupt",
        $"The {kind} is corrupt or incomplete. Export or download it again.");

    public static ProblemException PasswordProtected(string kind) => Because("password_protected",
        $"The {kind} is encrypted, and needs a password or a key to open. Save a copy without that protection.");

    public static ProblemException Scanned() => Because("no_text_layer",
        $"The PDF has no text layer: its pages are scanned images or drawings. {NameAModel}, or run OCR on it first.");

    public static ProblemException Image(FileType image) => Because("unsupported_format",
        $"The file is {image.Description}, which is unsupported without a model to read the scan. {NameAModel}.");

    public static string SkippedScans(IReadOnlyList<int> pages) =>
        $"Scanned pages were not read: {List(pages)}. {NameAModel}, and add the document again.";

    public static ProblemException TooMuchText() => TooLong($"more than {Limits.TextLength:N0} characters");

    public static ProblemException TooDeep(int limit = Limits.Nesting) => Because("too_large",
        $"The document is nested more than {limit} levels deep, which is over the limit. Save it in a simpler form.");

    public static ProblemException TooLong(string excess) => Because("too_large",
        $"The document has {excess}, which is over the limit. Split it into smaller documents.");

    public static string List<T>(IReadOnlyList<T> items) => string.Join(", ", items.Take(MaxListed))
        + (items.Count > MaxListed ? $" and {items.Count - MaxListed} more" : "");

    private static ProblemException Because(string code, string detail) => new(422, code, detail);
}
