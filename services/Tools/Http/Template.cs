using System.Text.RegularExpressions;

namespace Parley.Tools.Http;

/// <summary>
/// Text with <c>{{argument}}</c> and <c>{{secrets.name}}</c> in it. <c>{{!name}}</c> stands for the text
/// <c>{{name}}</c>. It is filled in one pass, so a value is never itself read as a template.
/// </summary>
internal static partial class Template
{
    private const string SecretPrefix = "secrets.";

    public static IEnumerable<string> Names(string text) =>
        Placeholder().Matches(text).Where(match => !IsLiteral(match)).Select(NameOf);

    /// <summary>Also the names that are marked as text.</summary>
    public static IEnumerable<string> Mentions(string text) => Placeholder().Matches(text).Select(NameOf);

    /// <summary>The name, when the text is one placeholder and nothing else.</summary>
    public static string? Whole(string text) =>
        Placeholder().Match(text) is { Success: true } match && match.Length == text.Length && !IsLiteral(match)
            ? NameOf(match)
            : null;

    /// <summary>Leaves a placeholder as it is written when its value is null.</summary>
    public static string Fill(string text, Func<string, string?> valueOf) => Placeholder().Replace(
        text, match => IsLiteral(match) ? match.Value.Remove(2, 1) : valueOf(NameOf(match)) ?? match.Value);

    /// <summary>Null for the name of an argument.</summary>
    public static string? SecretOf(string name) =>
        name.StartsWith(SecretPrefix, StringComparison.Ordinal) ? name[SecretPrefix.Length..] : null;

    private static bool IsLiteral(Match match) => match.Groups["literal"].Success;

    private static string NameOf(Match match) => match.Groups["name"].Value;

    [GeneratedRegex(@"\{\{(?<literal>!)? ?(?<name>[\w$@][\w$@.-]{0,199}) ?\}\}")]
    private static partial Regex Placeholder();
}
