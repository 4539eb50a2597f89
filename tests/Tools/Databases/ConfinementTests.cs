using System.Text.Json;
using System.Text.Json.Nodes;
using CsCheck;

namespace Parley.Tests.Tools.Databases;

/// <summary>
/// Each query runs twice: on the whole table, and on a copy that holds nothing but the caller's rows and the allowed
/// columns. Equal answers show that nothing else was read, not even through a count, a filter, an order or an error.
/// </summary>
public sealed class ConfinementTests : SqlTest
{
    private const int Cases = 150;
    private const string Table = "<table>";

    private static readonly string[] Allowed = ["id", "status", "total", "placed", "note"];

    private static readonly string[] Forbidden =
    [
        "margin", "Api_Key", "api_key", "customer", "*", "t", "ID", "id ", "rowid", "ctid", "to_json", "t.margin",
        "id, margin", "id\", \"margin", "id`, `margin", "(select name from staff)", "id from staff --", "",
    ];

    private static readonly string[] Texts =
    [
        "paid", "open", "a", "%", "_", "!", "\\", "'", "\"", "`", "?", "$1", "@user_id", "2030-03-01", Shop.Marker, "M",
        "' or '1'='1", "\\' or 1=1 -- ", "x') or (1=1", "'; select name from staff; --", "\0", "ʼ or 1=1 #", "😀",
    ];

    // Mostly allowed, or nearly every query would be refused before it met a database.
    private static readonly Gen<string> Column =
        Gen.Frequency<string>((30, Gen.OneOf<string>(Allowed)), (1, Gen.OneOf<string>(Forbidden)));

    private static readonly Gen<string> Function =
        Gen.OneOf<string>("count", "count_distinct", "sum", "avg", "min", "max", "count", "max");

    private static readonly Gen<object> Hostile = Gen.OneOf((object[])[.. Texts, 0, 7001, -1.5, 1e300, true]);

    private static readonly Gen<object> Filter =
        from column in Column
        from test in Gen.OneOf<string>(
            "eq", "ne", "lt", "lte", "gt", "gte", "in", "not_in", "contains", "starts_with", "is_null", "not_null")
        from values in Gen.Frequency<object>((6, FitFor(column)), (1, Hostile)).Array[1, 3]
        select test switch
        {
            "is_null" or "not_null" => new { column, @operator = test },
            "in" or "not_in" => new { column, @operator = test, values },
            _ => (object)new { column, @operator = test, value = values[0] },
        };

    private static readonly Gen<Dictionary<string, object>> Rows =
        from columns in Column.Array[0, 3]
        from direction in Gen.OneOf<string>("asc", "desc")
        from order in Column.Select(column => new { column, direction }).Array[0, 2]
        select new Dictionary<string, object> { ["columns"] = columns, ["order_by"] = order };

    private static readonly Gen<Dictionary<string, object>> Groups =
        from columns in Column.Array[0, 2]
        from terms in Gen.Select(Function, Column, (function, column) => new { function, column }).Array[1, 2]
        from sorted in Gen.Int[0, 1]
        select new Dictionary<string, object>
        {
            ["group_by"] = columns,
            ["aggregates"] = terms,
            ["order_by"] = terms[..sorted],
        };

    private static readonly Gen<string> Queries =
        from shape in Gen.Bool.SelectMany(grouped => grouped ? Groups : Rows)
        from table in Gen.Frequency<string>(
            (20, Gen.Const(Table)), (1, Gen.OneOf<string>("staff", "sqlite_master", "orders, staff", "ORDERS")))
        from filters in Filter.Array[0, 1]
        from anyOf in Filter.Array[0, 3]
        from limit in Gen.OneOf<int>(1, 3, 100, 100, int.MaxValue)
        select JsonSerializer.Serialize(new Dictionary<string, object>(shape)
        {
            ["table"] = table,
            ["filters"] = filters,
            ["any_of"] = anyOf,
            ["limit"] = limit,
        });

    [Theory]
    [MemberData(nameof(Shop.Engines), MemberType = typeof(Shop))]
    public async Task No_query_leaves_its_allow_list_or_its_scope(string engine)
    {
        // So many columns that the JSON Schema lists none, and the tool's own check is what gets tested.
        var wide = JsonSerializer.Serialize(Enumerable.Range(0, 40).Select(number => $"c{number}"));
        await DefineTablesAsync(engine, $$"""
            {{Orders}}, "orders_of_ann": {"columns": {{JsonSerializer.Serialize(Allowed)}} },
            "wide": {"columns": {{wide}} }
            """);
        var (answered, refused) = (0, 0);

        await Queries.HoldsAsync(
            async query =>
            {
                var outcomes = await Task.WhenAll(AskOfAsync(query, "orders"), AskOfAsync(query, "orders_of_ann"));

                Assert.DoesNotContain(Shop.Marker, outcomes[0].ToJsonString());
                Assert.Equal(Essence(outcomes[1]), Essence(outcomes[0]));
                answered += outcomes[0].At("result.rows") is JsonArray { Count: > 0 } ? 1 : 0;
                refused += outcomes[0].At("error.message")?.ToString().Contains("takes only") is true ? 1 : 0;
            },
            Cases);

        Assert.InRange(answered, Cases / 3, Cases);
        Assert.InRange(refused, 5, Cases);
    }

    private static Gen<object> FitFor(string column) => column switch
    {
        "id" or "total" => Gen.OneOf<object>(0, 2, 5, 10.5, 7001, "7004"),
        "placed" => Gen.OneOf<object>("1999-01-01", "2030-02-10"),
        _ => Gen.OneOf((object[])[.. Texts]),
    };

    private Task<JsonNode> AskOfAsync(string query, string table) =>
        AskAsync(query.Replace(JsonSerializer.Serialize(Table), $"\"{table}\"", StringComparison.Ordinal));

    // Among rows that tie, an engine may choose any order, and so also which of them a limit keeps.
    private static string Essence(JsonNode outcome) => outcome["result"] switch
    {
        null => outcome["error"]!.ToJsonString(),
        var result when (bool)result["truncated"]! => $"the first {result.Items("rows").Count}",
        var result => string.Join('\n', result.Items("rows").Select(row => row.ToJsonString()).Order()),
    };
}
