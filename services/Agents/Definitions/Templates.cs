using System.Collections.ObjectModel;
using System.Globalization;
using System.Text.Json;
using System.Text.RegularExpressions;
using Parley.ServiceDefaults.Errors;
using Parley.ServiceDefaults.Http;

namespace Parley.Agents.Definitions;

/// <summary>
/// Instructions with <c>{{variables}}</c>. Nothing else is syntax, so any prompt can be pasted in, and a value is never
/// read for further variables.
/// </summary>
internal static partial class Templates
{
    public const string User = VariableNames.User;
    public const string Today = VariableNames.Today;

    private const int MaxFilledLength = 1_000_000;

    public static IReadOnlyDictionary<string, JsonElement> NoVariables { get; } =
        ReadOnlyDictionary<string, JsonElement>.Empty;

    public static IEnumerable<string> NamesIn(string template) =>
        Placeholder().Matches(template).Select(placeholder => placeholder.Groups[1].Value);

    /// <summary>The variables that Parley sets, and no request can.</summary>
    public static Dictionary<string, JsonElement> Trusted(string? user, DateTime now) => new()
    {
        [User] = WireJson.ToElement(user ?? ""),
        [Today] = WireJson.ToElement(now.ToString("yyyy-MM-dd", CultureInfo.InvariantCulture)),
    };

    /// <summary>Takes each value from the first scope that has it.</summary>
    /// <exception cref="ProblemException">A variable has no value, or the result would be too long.</exception>
    public static string Fill(string template, params IReadOnlyDictionary<string, JsonElement>[] scopes)
    {
        var missing = new SortedSet<string>(StringComparer.Ordinal);
        var length = template.Length;
        var filled = Placeholder().Replace(template, placeholder =>
        {
            var name = placeholder.Groups[1].Value;
            if (Array.Find(scopes, scope => scope.ContainsKey(name))?[name].ToString() is not { } value)
            {
                missing.Add(name);
                return "";
            }

            return (length += value.Length) <= MaxFilledLength
                ? value
                : throw Problems.Invalid(
                    "variables", $"make the instructions longer than {MaxFilledLength} characters");
        });
        return missing.Count == 0
            ? filled
            : throw Problems.Invalid("variables", $"needs a value for: {string.Join(", ", missing.Take(20))}");
    }

    /// <summary>Where the first paragraph with a variable starts. What is before it is the same in every run.</summary>
    public static int StaticLength(string template) =>
        Placeholder().Match(template) is { Success: true } first
            ? ParagraphBreak().Match(template, first.Index) is { Success: true } gap ? gap.Index + gap.Length : 0
            : template.Length;

    [GeneratedRegex(@"\{\{ {0,4}(" + VariableNames.Pattern + @") {0,4}\}\}")]
    private static partial Regex Placeholder();

    [GeneratedRegex(@"\n\r?\n", RegexOptions.RightToLeft)]
    private static partial Regex ParagraphBreak();
}
