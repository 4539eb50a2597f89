using System.Globalization;
using System.Text.Json;

namespace Parley.Tools.Calls;

/// <summary>An argument's dotted name, such as <c>refund.amount</c>.</summary>
internal static class ArgumentPath
{
    public const string Rule = "must name an argument, with dots between the names of nested ones";

    private const int MaxLength = 200;
    private const int MaxDepth = 8;

    public static bool IsValid(string? path) =>
        path is { Length: <= MaxLength } && path.Split('.') is { Length: <= MaxDepth } names && !names.Contains("");

    /// <summary>Many servers bind a field whatever its case, by Unicode's rules, and take the last of two.</summary>
    public static bool AreAlike(string name, string other) =>
        CultureInfo.InvariantCulture.CompareInfo.Compare(name, other, CompareOptions.IgnoreCase) == 0;

    /// <summary>Null when it is missing, or has a twin that a server could read instead.</summary>
    public static JsonElement? Find(JsonElement arguments, string path) => path.Split('.').Aggregate(
        (JsonElement?)arguments,
        (at, name) => at is { ValueKind: JsonValueKind.Object } parent && parent.TryGetProperty(name, out var child)
            && parent.EnumerateObject().Count(field => AreAlike(field.Name, name)) == 1
                ? child
                : null);
}
