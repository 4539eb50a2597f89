using System.Text;
using System.Text.RegularExpressions;

namespace Parley.Memory.Conversations.Export;

/// <summary>
/// Keeps a text's emphasis, lists, tables and code, and makes text of its headings, links, images and HTML. Readers of
/// Markdown disagree on where code ends, so a "&lt;" stays only between fences that are written here.
/// </summary>
internal static partial class SafeMarkdown
{
    /// <summary>For a place where no formatting is meant.</summary>
    public static string Line(string text) => Punctuation().Replace(text.ReplaceLineEndings(" "), Escape);

    public static string Quote(string text)
    {
        var quoted = new StringBuilder();
        var lines = text.ReplaceLineEndings("\n").Split('\n');
        for (var at = 0; at < lines.Length; at++)
        {
            if (OpeningFence().Match(lines[at]) is not { Success: true } opening)
            {
                var line = Underline().IsMatch(lines[at])
                    ? lines[at].Insert(lines[at].AsSpan().IndexOfAny('-', '='), "\\")
                    : Syntax().Replace(lines[at], found => found.Groups["code"].Success ? found.Value : Escape(found));
                quoted.Append(line is "" ? ">" : "> ").Append(line).Append('\n');
                continue;
            }

            var (indent, fence) = (opening.Groups["indent"].Value, opening.Groups["fence"].Value);
            List<string> code = [];
            while (++at < lines.Length && !Closes(lines[at], fence))
            {
                code.Add(lines[at][lines[at].AsSpan().CommonPrefixLength(indent)..]);
            }

            quoted.Append(QuoteCode(string.Join('\n', code), opening.Groups["language"].Value));
        }

        return quoted.ToString();
    }

    public static string QuoteCode(string code, string language = "")
    {
        var longest = 2;
        foreach (var run in Backticks().EnumerateMatches(code))
        {
            longest = Math.Max(longest, run.Length);
        }

        var fence = new string('`', longest + 1);
        return $"> {fence}{language}\n> {code.ReplaceLineEndings("\n> ")}\n> {fence}\n";
    }

    private static bool Closes(string line, string fence) =>
        line.AsSpan().Trim() is var mark && mark.Length >= fence.Length && !mark.ContainsAnyExcept(fence[0]);

    private static string Escape(Match found) => found.Value switch
    {
        "<" => "&lt;",
        "&" => "&amp;",
        var marks => string.Concat(marks.Select(mark => $"\\{mark}")),
    };

    [GeneratedRegex(@"[\\`*_~\[\]<&#|$]")]
    private static partial Regex Punctuation();

    [GeneratedRegex(@"\A(?<indent>[ \t]*)(?<fence>(?>`{3,}|~{3,}))(?>[ ]*)(?<language>(?>[A-Za-z0-9+#_.-]*))[^`]*\z")]
    private static partial Regex OpeningFence();

    // It would make a heading of the line above.
    [GeneratedRegex(@"\A[\s>]*(?:=+|-+)\s*\z")]
    private static partial Regex Underline();

    [GeneratedRegex(@"(?<code>(?<!`)`[^`<\[]+`(?!`))|[\\`<\[]|&(?=#?\w{1,32};)|~{3,}|\${2,}|(?<![^\s>])#{1,6}(?!\S)")]
    private static partial Regex Syntax();

    [GeneratedRegex("`+")]
    private static partial Regex Backticks();
}
