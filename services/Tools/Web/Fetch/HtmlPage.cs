using System.Text.RegularExpressions;
using AngleSharp.Dom;
using AngleSharp.Html.Dom;
using AngleSharp.Html.Parser;
using AngleSharp.Html.Parser.Tokens.Struct;
using Parley.Tools.Calls;

namespace Parley.Tools.Web.Fetch;

/// <summary>Parses a stranger's HTML within limits, and knows which of it a reader would not see.</summary>
internal static partial class HtmlPage
{
    public const int MaxDepth = 256;

    private const int MaxAttributes = 16;
    private const long MaxAllocatedBytes = 256L << 20;

    public static IHtmlDocument Parse(string html, CancellationToken cancellation)
    {
        // Mending bad markup can copy elements without end, which only the memory that it takes shows.
        var ceiling = GC.GetAllocatedBytesForCurrentThread() + MaxAllocatedBytes;
        return new HtmlParser(new()
        {
            SkipComments = true,
            SkipScriptText = true,
            MaximumDepth = MaxDepth,
            ShouldEmitAttribute = IsNeeded,
            OnToken = (_, _) =>
            {
                cancellation.ThrowIfCancellationRequested();
                if (GC.GetAllocatedBytesForCurrentThread() > ceiling)
                {
                    throw TooIntricate();
                }
            },
        }).ParseDocument(html);
    }

    public static ToolFailure TooIntricate() =>
        new("response_too_large", "The page has more markup than can be read. Try another.");

    /// <summary>The part that the page marks as its content.</summary>
    public static IElement? MainOf(IHtmlDocument page) => page.Descendants<IElement>().FirstOrDefault(element =>
        (element.LocalName is "main" || element.GetAttribute("role") is "main")
        && !IsLeftOut(element) && !element.Ancestors<IElement>().Any(IsLeftOut));

    public static bool IsLeftOut(IElement element) => element.LocalName switch
    {
        // Pages hide themselves until a script has run.
        "html" or "body" => false,
        "head" or "script" or "style" or "template" or "svg" or "canvas" or "iframe" or "noframes" or "audio" or "video"
            or "select" or "datalist" or "textarea" or "nav" => true,
        "dialog" => !element.HasAttribute("open"),
        "button" => !element.HasAttribute("aria-expanded"),
        "footer" when element.ParentElement?.LocalName is "body" => true,
        _ => element.GetAttribute("hidden") is not (null or "until-found")
            || element.GetAttribute("aria-hidden") is "true"
            || element.GetAttribute("role") is "navigation" or "banner" or "contentinfo" or "search"
            || (element.GetAttribute("style") is { } style && Hiding().IsMatch(style)),
    };

    private static bool IsNeeded(ref StructHtmlToken tag, ReadOnlyMemory<char> name) =>
        tag.Attributes.Count < MaxAttributes && name.Span is "href" or "alt" or "style" or "hidden" or "aria-hidden"
            or "aria-expanded" or "role" or "open" or "start" or "colspan";

    [GeneratedRegex(@"\b(display\s*:\s*none|visibility\s*:\s*hidden)", RegexOptions.IgnoreCase)]
    private static partial Regex Hiding();
}
