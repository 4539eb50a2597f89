using System.Globalization;
using System.Text.Json;
using System.Text.Json.Nodes;
using System.Text.RegularExpressions;
using Parley.Tools.OpenApi.Parsing;

namespace Parley.Tools.OpenApi.Importing;

/// <summary>The keywords that hold no schema, as far as every validator and provider reads them alike.</summary>
internal static partial class Constraints
{
    private const int MaxEnumValues = 500;
    private const int MaxTextLength = 200;
    private const int PatternSteps = 16;

    // A larger bound only restates the range of an integer type.
    private const decimal MaxBound = 1e15m;

    private static readonly string[] Counts = ["minLength", "maxLength", "minItems", "maxItems"];

    private static readonly string[] Formats =
        ["date-time", "date", "time", "duration", "email", "hostname", "uri", "ipv4", "ipv6", "uuid"];

    public static IEnumerable<(string Keyword, JsonNode Value)> Of(Spec spec, Shape shape)
    {
        if (Enum(spec, shape) is { } values)
        {
            yield return ("enum", values);
        }

        if (shape["format"].AsText() is { } format && Formats.Contains(format))
        {
            yield return ("format", format);
        }

        if (shape["pattern"].AsText() is { Length: <= MaxTextLength } pattern && IsPortable(spec, pattern))
        {
            yield return ("pattern", pattern);
        }

        foreach (var (bound, exclusive) in new[] { ("minimum", "exclusiveMinimum"), ("maximum", "exclusiveMaximum") })
        {
            // Before 3.1, the exclusive keyword is a flag on the other.
            var isFlagged = shape.All(bound).FirstOrDefault()?.Parent.Has(exclusive) is true;
            if (Bound(shape[exclusive]) is > -MaxBound and < MaxBound and var own)
            {
                yield return (exclusive, own);
            }
            else if (Bound(shape[bound]) is > -MaxBound and < MaxBound and var limit)
            {
                yield return (isFlagged ? exclusive : bound, limit);
            }
        }

        foreach (var keyword in Counts)
        {
            if (Bound(shape[keyword]) is { } count and >= 0 and <= int.MaxValue && decimal.IsInteger(count))
            {
                yield return (keyword, (int)count);
            }
        }

        if (Typed(shape["default"], shape) is { } fallback)
        {
            yield return ("default", fallback);
        }
    }

    // Some generators put numbers in quotes.
    private static decimal? Bound(JsonNode? value) =>
        value.AsText() is { Length: <= MaxTextLength } text
        && decimal.TryParse(text, NumberStyles.Float, CultureInfo.InvariantCulture, out var number)
            ? number
            : null;

    private static JsonArray? Enum(Spec spec, Shape shape)
    {
        IEnumerable<JsonNode?>? listed = shape["const"] is { } only
            ? [only]
            : shape.All("enum").OfType<JsonArray>().MinBy(list => list.Count) is { Count: <= MaxEnumValues } shortest
                ? spec.Each(shortest)
                : null;
        var values = listed?.OfType<JsonNode>().Select(value => Typed(value, shape)).ToList();

        // A list that contradicts its type would let no call through.
        if (values is null or [] || values.Contains(null))
        {
            return null;
        }

        JsonArray distinct = [.. values.DistinctBy(value => (object?)value.AsNumber() ?? value!.ToJsonString())];
        if (shape.IsNullable || listed!.Contains(null))
        {
            distinct.Add(null);
        }

        return distinct;
    }

    /// <summary>A copy of a short, plain value, or null when it is not of the shape's type.</summary>
    private static JsonNode? Typed(JsonNode? value, Shape shape)
    {
        if (value.AsText() is not { Length: <= MaxTextLength } text)
        {
            return null;
        }

        var fits = shape.Types is [] || value!.GetValueKind() switch
        {
            JsonValueKind.String => shape.Types.Contains("string"),
            JsonValueKind.Number => shape.Types.Contains("number") || shape.Types.Contains("integer"),
            _ => shape.Types.Contains("boolean"),
        };
        return fits ? value!.DeepClone() : shape.Types is ["string"] ? text : null;
    }

    private static bool IsPortable(Spec spec, string pattern)
    {
        spec.Work.Spend(PatternSteps * Spec.Step);
        try
        {
            _ = new Regex(pattern, RegexOptions.ECMAScript);
            return !Dialect().IsMatch(pattern);
        }
        catch (ArgumentException)
        {
            return false;
        }
    }

    // Specs hold the patterns of Java, PHP, Python and Ruby, which mean something else here, or nothing.
    [GeneratedRegex(@"\A/|\\[^dDwWsSbBtnrux\W]|\(\?[^:=!]|\[\[|&&")]
    private static partial Regex Dialect();
}
