using System.Text.Json;
using System.Text.Json.Nodes;
using Parley.ServiceDefaults.Http;

namespace Parley.Tools.Databases.Queries;

/// <summary>
/// The JSON Schema of a <see cref="StructuredQuery"/> over an allow-list. Providers differ on references, on unions at
/// the top and on lists of types, so it has none, and <see cref="AllowedQuery"/> checks what it cannot say.
/// </summary>
internal static class QuerySchema
{
    private const int MaxFilters = 50;
    private const int MaxValues = 500;
    private const int MaxTerms = 50;
    private const int MaxOffset = 1_000_000;

    // Every turn pays for the schema, so a large database leaves its columns to the schema tool.
    private const int MaxEnumeratedColumns = 30;
    private const int MaxOverviewLength = 8_000;

    public static JsonElement Of(SqlAccess sql)
    {
        var tables = sql.Tables!.OrderBy(table => table.Key, StringComparer.Ordinal).ToList();
        string[] columns = [.. tables.SelectMany(table => table.Value.Columns).Distinct()];
        string[] operators =
            [.. tables.SelectMany(table => sql.OperatorsOf(table.Value)).Distinct().Order().Select(WireJson.NameOf)];

        var properties = new JsonObject
        {
            ["table"] = Choice(tables.Select(table => table.Key)).Saying(Overview(tables)),
            ["columns"] = List(Column(), maxItems: 500).Saying("The columns to return. By default all."),
        };
        if (operators is not [])
        {
            properties["filters"] = List(Filter(), MaxFilters).Saying("A row must meet all of these.");
            properties["any_of"] = List(Filter(), MaxFilters).Saying("A row must also meet at least one of these.");
        }

        properties["group_by"] = List(Column(), MaxTerms)
            .Saying("Returns a row for each distinct combination of these columns, with the aggregates.");
        properties["aggregates"] =
            List(Record(new() { ["function"] = Function(), ["column"] = Column() }, "function"), MaxTerms)
                .Saying("Computed for each group, or over all rows. Only count needs no column.");
        properties["order_by"] = List(Ordering(), MaxTerms).Saying("Give a function to sort groups by an aggregate.");
        properties["limit"] = new JsonObject { ["type"] = "integer", ["minimum"] = 1 }
            .Saying($"At most {sql.RowCap}, which is the default. The result is \"truncated\" when more rows match.");
        properties["offset"] = new JsonObject { ["type"] = "integer", ["minimum"] = 0, ["maximum"] = MaxOffset }
            .Saying("How many rows to skip. Use it with order_by.");
        return WireJson.ToElement(Record(properties, "table"));

        JsonObject Column() => columns.Length <= MaxEnumeratedColumns ? Choice(columns) : Typed("string");

        JsonObject Filter() => Record(
            new()
            {
                ["column"] = Column(),
                ["operator"] = Choice(operators),
                ["value"] = Scalar().Saying("For an operator that takes one value. Write a time as in ISO 8601."),
                ["values"] = List(Scalar(), MaxValues).Saying("For an operator that takes a list."),
            },
            "column", "operator");

        JsonObject Ordering() => Record(new()
        {
            ["column"] = Column(),
            ["function"] = Function(),
            ["direction"] = Choice(WireJson.NamesOf<Direction>()),
        });
    }

    private static string Overview(List<KeyValuePair<string, TableAccess>> tables) =>
        string.Join('\n', tables.Select(table =>
            $"{table.Key}({string.Join(", ", table.Value.Columns)}) {table.Value.Description}".TrimEnd())) is
        { Length: <= MaxOverviewLength } overview
            ? $"The table to read. The tables and their columns:\n{overview}"
            : "The table to read. Read a row of it, or its schema, to learn its columns.";

    private static JsonObject Typed(string type) => new() { ["type"] = type };

    private static JsonObject Function() => Choice(WireJson.NamesOf<AggregateFunction>());

    private static JsonObject Scalar() =>
        new() { ["anyOf"] = new JsonArray(Typed("string"), Typed("number"), Typed("boolean")) };

    private static JsonObject Choice(IEnumerable<string> choices) =>
        new() { ["type"] = "string", ["enum"] = Strings(choices) };

    private static JsonObject List(JsonObject item, int maxItems) =>
        new() { ["type"] = "array", ["items"] = item, ["maxItems"] = maxItems };

    private static JsonObject Record(JsonObject properties, params string[] required) => new()
    {
        ["type"] = "object",
        ["properties"] = properties,
        ["required"] = Strings(required),
        ["additionalProperties"] = false,
    };

    private static JsonArray Strings(IEnumerable<string> texts) => [.. texts.Select(text => (JsonNode)text)];

    private static JsonObject Saying(this JsonObject schema, string description)
    {
        schema["description"] = description;
        return schema;
    }
}
