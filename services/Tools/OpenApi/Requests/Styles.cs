using System.Text.Json;
using Parley.ServiceDefaults.Http;
using Parley.Tools.Calls;
using Parley.Tools.Http;

namespace Parley.Tools.OpenApi.Requests;

/// <summary>Writes a value in its parameter's style. What is nested deeper than a style goes is JSON.</summary>
/// <param name="parameter">Says how.</param>
/// <param name="escape">Fits a piece of text for the place that it goes to.</param>
internal sealed class Styles(OperationParameter parameter, Func<string, string> escape)
{
    private string Label => parameter.Argument ?? parameter.Name;

    private string Delimiter => parameter.Style switch
    {
        ParameterStyle.SpaceDelimited => escape(" "),
        ParameterStyle.PipeDelimited => escape("|"),
        ParameterStyle.TabDelimited => escape("\t"),
        _ => ",",
    };

    /// <summary>For an address or a form.</summary>
    public static Styles Escaping(OperationParameter parameter) =>
        new(parameter, parameter.AllowReserved ? EscapeUnlessReserved : Uri.EscapeDataString);

    /// <summary>For a segment of a path, or for a header.</summary>
    public string Inline(JsonElement value) => parameter switch
    {
        { Style: null } => escape(Whole(value)),
        { Style: ParameterStyle.Matrix } => string.Concat(
            from pair in parameter.Explode && value.ValueKind is JsonValueKind.Object ? Fields(value) : Named(value)
            select $";{escape(pair.Name)}{(pair.Value is "" ? "" : "=")}{pair.Value}"),
        { Style: ParameterStyle.Label, Explode: true } => $".{string.Join('.', Pieces(value))}",
        { Style: ParameterStyle.Label } => $".{Joined(value)}",
        _ => Joined(value),
    };

    /// <summary>For a query, cookies or a form. The values are escaped, and the names are not.</summary>
    /// <param name="value">Not null.</param>
    /// <param name="others">The names of what stands beside it, which no field of an object may replace.</param>
    public IEnumerable<(string Name, string Value)> Pairs(JsonElement value, IEnumerable<string> others) =>
        (parameter, value.ValueKind) switch
        {
            ({ Style: null, In: not ParameterPlace.Body }, _) => [(parameter.Name, escape(Whole(value)))],
            ({ Style: null }, _) => Contents(value).Select(item => (parameter.Name, escape(Whole(item)))),
            ({ Style: ParameterStyle.DeepObject }, _) => FormText.Nested(parameter.Name, value)
                .Select(pair => (Free(pair.Name, others), escape(pair.Value))),
            ({ Spreads: { } known }, JsonValueKind.Object) => Fields(value)
                .Select(pair => (Free(Known(pair.Name, known), others), pair.Value)),
            _ => Named(value),
        };

    /// <summary>A field of a body has a part for each item, unless it is declared as JSON.</summary>
    public IEnumerable<JsonElement> Contents(JsonElement value) => IsJson ? [value] : Items(value);

    public string Whole(JsonElement value) => IsJson ? WireJson.Write(value) : RequestText.Of(value)!;

    private bool IsJson =>
        parameter is { IsFile: false, ContentType: { } type } && MediaTypes.EncodingOf(type) is BodyEncoding.Json;

    private IEnumerable<(string Name, string Value)> Named(JsonElement value) =>
        parameter.Explode ? Items(value).Select(item => (parameter.Name, Text(item)))
        : Pieces(value).Any() ? [(parameter.Name, Joined(value))]
        : [];

    private IEnumerable<(string Name, string Value)> Fields(JsonElement value) =>
        value.EnumerateObject().SelectMany(field => Items(field.Value).Select(item => (field.Name, Text(item))));

    private IEnumerable<string> Pieces(JsonElement value) => value.ValueKind is JsonValueKind.Object
        ? value.EnumerateObject().Where(field => field.Value.ValueKind is not JsonValueKind.Null)
            .SelectMany(IEnumerable<string> (field) => parameter.Explode
                ? [$"{escape(field.Name)}={Text(field.Value)}"]
                : [escape(field.Name), Text(field.Value)])
        : Items(value).Select(Text);

    // The server would read such an item as two, and the second would have escaped the schema.
    private string Joined(JsonElement value) =>
        value.ValueKind is JsonValueKind.Array or JsonValueKind.Object
        && Pieces(value).Any(piece => piece.Contains(Delimiter, StringComparison.Ordinal))
            ? throw ToolFailure.InvalidArguments(
                $"No item of \"{Label}\" can hold \"{Uri.UnescapeDataString(Delimiter)}\", which separates them.")
            : string.Join(Delimiter, Pieces(value));

    private string Text(JsonElement value) => escape(RequestText.Of(value)!);

    private static IEnumerable<JsonElement> Items(JsonElement value) => value.ValueKind switch
    {
        JsonValueKind.Array => value.EnumerateArray().Where(item => item.ValueKind is not JsonValueKind.Null),
        JsonValueKind.Null => [],
        _ => [value],
    };

    private string Known(string field, IReadOnlyList<string> known) => known is [] || known.Contains(field)
        ? field
        : throw ToolFailure.InvalidArguments($"\"{Label}\" has only the fields {string.Join(", ", known)}.");

    private string Free(string field, IEnumerable<string> others) =>
        others.FirstOrDefault(other => FormText.Replaces(field, other)) is { } taken
            ? throw ToolFailure.InvalidArguments($"\"{Label}\" cannot set \"{taken}\", which is another parameter.")
            : field;

    // Whatever separates fields, or ends the query, is escaped even so.
    private static string EscapeUnlessReserved(string text) => ":/?@!$'()*,".Aggregate(
        Uri.EscapeDataString(text), (escaped, kept) => escaped.Replace(Uri.HexEscape(kept), $"{kept}"));
}
