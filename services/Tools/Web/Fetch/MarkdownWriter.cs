using System.Globalization;
using System.Text;
using AngleSharp.Dom;
using AngleSharp.Html.Dom;

namespace Parley.Tools.Web.Fetch;

/// <summary>Writes a page's headings, paragraphs, lists, tables, code and links for a model to read.</summary>
internal sealed class MarkdownWriter(Uri address, CancellationToken cancellation)
{
    // Each short link can grow to a whole address.
    private const int MaxLength = 2 * GuardedClient.MaxBytes;
    private const int MaxIndent = 8;
    private const int MaxSpan = 20;

    private readonly StringBuilder _text = new();
    private readonly Stack<int?> _lists = [];

    // What is owed before the next word. Nothing is written for an element that turns out to be empty.
    private string _marks = "";
    private int _breaks;
    private bool _space;

    private int _inline;
    private int _depth;

    public static string Write(IHtmlDocument page, Uri url, CancellationToken cancellation)
    {
        var stated = page.Head?.Children.FirstOrDefault(child => child.LocalName is "base")?.GetAttribute("href");
        var writer = new MarkdownWriter(Resolve(url, stated) ?? url, cancellation);
        if (HtmlPage.MainOf(page) is { } main)
        {
            writer.Write(main);
        }

        if (writer._text.Length is 0)
        {
            writer.Write(page.DocumentElement);
        }

        return writer._text.ToString();
    }

    private static Uri? Resolve(Uri from, string? link) =>
        link is { Length: > 0 and <= AllowList.MaxAddressLength } && !link.StartsWith('#')
        && Uri.TryCreate(from, link, out var url) && AllowList.IsWebAddress(url) ? url : null;

    private void Write(INode node)
    {
        cancellation.ThrowIfCancellationRequested();
        if (++_depth > 2 * HtmlPage.MaxDepth || _text.Length > MaxLength)
        {
            throw HtmlPage.TooIntricate();
        }

        if (node is IText text)
        {
            Words(text.Data);
        }
        else if (node is IElement element && !HtmlPage.IsLeftOut(element))
        {
            WriteElement(element);
        }

        _depth--;
    }

    private void WriteElement(IElement element)
    {
        switch (element.LocalName)
        {
            case "br":
                Break(1);
                break;
            case "img" when element.GetAttribute("alt") is { } alt && !string.IsNullOrWhiteSpace(alt):
                Words($" (image: {alt}) ");
                break;
            case "a" when Resolve(address, element.GetAttribute("href")) is { } target:
                Wrap(element, "[", $"]({target.AbsoluteUri})");
                break;
            case "a" when element.FirstChild is IText { Data: "#" or "¶" }:
                break;
            case "code":
                Wrap(element, "`", "`");
                break;
            case "del" or "s":
                Wrap(element, "~~", "~~");
                break;
            case "sup":
                Wrap(element, "^", "");
                break;
            case ['h', >= '1' and <= '6' and var level]:
                Break(2);
                Wrap(element, _inline is 0 ? $"{new string('#', level - '0')} " : "", "");
                Break(2);
                break;
            case "pre" when _inline is 0:
                Break(2);
                Put($"```\n{string.Concat(Verbatim(element)).TrimEnd('\n')}\n```");
                Break(2);
                break;
            case "ul" or "ol" or "menu":
                var start = int.TryParse(element.GetAttribute("start"), out var stated) ? stated : 1;
                _lists.Push(element.LocalName is "ol" ? start : null);
                Block(element, _lists.Count is 1 ? 2 : 1);
                _lists.Pop();
                break;
            case "li" when _inline is 0 && _lists.TryPop(out var number):
                _lists.Push(number + 1);
                _marks = new string(' ', 2 * Math.Min(_lists.Count - 1, MaxIndent))
                    + (number?.ToString("0'. '", CultureInfo.InvariantCulture) ?? "- ");
                Block(element, 1);
                _marks = "";
                break;
            case "tr" when _inline is 0 && HoldsData(element):
                WriteRow(element);
                break;
            case "p" or "blockquote" or "table" or "dl" or "figure" or "hr" or "article" or "section":
                Block(element, _lists.Count is 0 ? 2 : 1);
                break;
            case "div" or "main" or "header" or "footer" or "aside" or "address" or "details" or "summary" or "form"
                or "fieldset" or "legend" or "center" or "caption" or "figcaption" or "dt" or "dd" or "li" or "pre"
                or "tr" or "td" or "th" or "dialog" or "button":
                Block(element, 1);
                break;
            default:
                Children(element);
                break;
        }
    }

    // Older pages use tables to place whole articles.
    private static bool HoldsData(IElement row) => row.ChildElementCount > 1
        && !row.Descendants<IElement>().Any(inner => inner.LocalName is "table" or "h1" or "h2");

    private void WriteRow(IElement row)
    {
        Break(1);
        Put("|");
        _inline++;
        foreach (var cell in row.ChildNodes.OfType<IHtmlTableCellElement>().Where(cell => !HtmlPage.IsLeftOut(cell)))
        {
            Write(cell);
            _text.AppendJoin("", Enumerable.Repeat(" |", Math.Clamp(cell.ColumnSpan, 1, MaxSpan)));
        }

        _inline--;
        Break(1);
    }

    private static IEnumerable<string> Verbatim(INode code)
    {
        var rest = new Stack<INode>([code]);
        while (rest.TryPop(out var node))
        {
            yield return node is IText text ? text.Data : node is IHtmlBreakRowElement ? "\n" : "";
            if (node is IElement element && !HtmlPage.IsLeftOut(element))
            {
                element.ChildNodes.Reverse().ToList().ForEach(rest.Push);
            }
        }
    }

    private void Wrap(IElement element, string before, string after)
    {
        var (owed, length) = (_marks, _text.Length);
        (_marks, _inline) = (owed + before, _inline + 1);
        Children(element);
        _inline--;
        if (_text.Length > length)
        {
            _text.Append(after);
        }
        else
        {
            _marks = owed;
        }
    }

    private void Block(IElement element, int breaks)
    {
        Break(breaks);
        Children(element);
        Break(breaks);
    }

    private void Children(IElement element)
    {
        foreach (var child in element.ChildNodes)
        {
            Write(child);
        }
    }

    private void Break(int lines) => (_space, _breaks) = (true, _inline is 0 ? Math.Max(_breaks, lines) : _breaks);

    private void Words(ReadOnlySpan<char> text)
    {
        foreach (var word in text.SplitAny(" \t\n\r\f\u00A0"))
        {
            _space |= word.Start.Value > 0;
            if (text[word] is [_, ..] letters)
            {
                Put(letters);
            }
        }
    }

    private void Put(ReadOnlySpan<char> text)
    {
        if (_text.Length > 0)
        {
            _text.Append('\n', _breaks).Append(' ', _space && _breaks is 0 ? 1 : 0);
        }

        _text.Append(_marks).Append(text);
        (_marks, _breaks, _space) = ("", 0, false);
    }
}
