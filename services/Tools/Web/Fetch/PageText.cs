using System.Text;
using System.Text.RegularExpressions;
using System.Text.Unicode;
using AngleSharp.Text;
using Parley.ServiceDefaults.Text;
using Parley.Tools.Calls;

namespace Parley.Tools.Web.Fetch;

/// <summary>What a download says: HTML as Markdown, and other text as it is.</summary>
internal sealed partial record PageText(Uri Url, string? Title, string Text)
{
    private const int HeadLength = 4096;
    private const int MaxTitleLength = 300;

    static PageText() => Encoding.RegisterProvider(CodePagesEncodingProvider.Instance);

    public static bool MayBeText(string? mediaType) => mediaType is null || TextType().IsMatch(mediaType);

    public static ToolFailure NotText(string? mediaType) => new(
        "not_text", $"The address gives {StorableText.Cut(mediaType ?? "data", 100)}, which cannot be read as text.");

    public static PageText Of(Download download, CancellationToken cancellation)
    {
        var type = download.Type?.MediaType?.ToLowerInvariant();
        using var reader = new StreamReader(new MemoryStream(download.Bytes), EncodingOf(download));
        var text = reader.ReadToEnd();
        if (StorableText.Cut(text, HeadLength).Contains('\0') || text.StartsWith("%PDF-", StringComparison.Ordinal))
        {
            throw NotText(type);
        }

        if (type is not ("text/html" or "application/xhtml+xml") && !(type is null && HtmlStart().IsMatch(text)))
        {
            return new(download.Url, null, text);
        }

        var page = HtmlPage.Parse(text, cancellation);
        var title = string.IsNullOrWhiteSpace(page.Title) ? null : StorableText.Cut(page.Title, MaxTitleLength);
        return new(download.Url, title, MarkdownWriter.Write(page, download.Url, cancellation));
    }

    /// <summary>A byte-order mark overrides this. Servers mislabel UTF-8, which rarely arises by chance.</summary>
    private static Encoding EncodingOf(Download download)
    {
        var bytes = download.Bytes.AsSpan();
        var isUtf8 = Utf8.IsValid(bytes);
        var head = Encoding.Latin1.GetString(bytes[..Math.Min(bytes.Length, HeadLength)]);
        var declared = Named(Declaration().Match(head).Groups["name"].Value);
        return isUtf8 && !Ascii.IsValid(bytes) && !head.Contains('\0') ? Encoding.UTF8
            : Named(download.Type?.CharSet)
                ?? (declared is UnicodeEncoding ? null : declared)
                ?? (isUtf8 ? Encoding.UTF8 : Encoding.GetEncoding(1252));
    }

    // By the web's rules, in which a name such as Latin-1 means the wider encoding that is written under it.
    private static Encoding? Named(string? label) => label?.Trim('"', '\'', ' ').ToLowerInvariant() switch
    {
        "shift_jis" or "shift-jis" or "sjis" or "x-sjis" or "windows-31j" => Encoding.GetEncoding(932),
        "euc-kr" => Encoding.GetEncoding(949),
        { } name when TextEncoding.IsSupported(name) => TextEncoding.Resolve(name),
        [_, ..] name => CodePagesEncodingProvider.Instance.GetEncoding(name),
        _ => null,
    };

    [GeneratedRegex(@"^text/|[/+-](json|ndjson|xml|yaml|javascript|toml|octet-stream)$", RegexOptions.IgnoreCase)]
    private static partial Regex TextType();

    [GeneratedRegex(@"\A\s*<(!doctype\s+html|html|head|body)\b", RegexOptions.IgnoreCase)]
    private static partial Regex HtmlStart();

    [GeneratedRegex(
        @"<(meta|\?xml)\s[^>]{0,200}?(charset|encoding)\s*=\s*[""']?(?<name>[\w-]+)", RegexOptions.IgnoreCase)]
    private static partial Regex Declaration();
}
