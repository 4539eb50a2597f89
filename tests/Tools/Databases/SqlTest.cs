using System.Text.Json.Nodes;

namespace Parley.Tests.Tools.Databases;

/// <summary>Defines a <c>sql</c> tool over the <see cref="Shop"/>, and calls it for a user.</summary>
public abstract class SqlTest : ToolTest
{
    protected const string Orders = """
        "orders": {"columns": ["id", "status", "total", "placed", "note"], "scope": {"customer": "user_id"}}
        """;

    protected async Task<Shop> DefineAsync(string engine, string sql, string more = "", string name = Name)
    {
        var shop = await Shop.OnAsync(engine);
        await Api.PutAsync($"/v1/tools/{name}", await DefinitionAsync(shop, sql, more));
        return shop;
    }

    protected Task<Shop> DefineTablesAsync(string engine, string tables = Orders) =>
        DefineAsync(engine, $$""" "tables": { {{tables}} } """);

    protected Task<Shop> DefineQueryAsync(string engine, string query, string properties = "", string more = "") =>
        DefineAsync(engine, Query(query), $$""" "parameters": {"properties": { {{properties}} } }, {{more}}""");

    protected static string Query(string query) => $"\"query\": {JsonValue.Create(query).ToJsonString()}";

    /// <summary>With the fields of <c>sql</c>, and more of the tool's own, each followed by a comma.</summary>
    protected async Task<string> DefinitionAsync(Shop shop, string sql, string more = "")
    {
        var source = $"\"file\": {JsonValue.Create(shop.Database).ToJsonString()}";
        if (shop.Engine is not Shop.Sqlite)
        {
            await SetSecretAsync(shop.Url);
            source = "\"secret\": \"shop\"";
        }

        var timeout = more.Contains("timeout_ms", StringComparison.Ordinal) ? "" : "\"timeout_ms\": 100000,";
        return $$"""
            {"kind": "sql", "description": "The shop", {{timeout}} {{more}}
             "sql": {"engine": "{{shop.Engine}}", {{source}}, {{sql}} } }
            """;
    }

    protected Task SetSecretAsync(string value) => Api.PutAsync("/v1/secrets/shop", new { value });

    protected Task<JsonNode> AskAsync(string arguments = "{}", string user = "ann", string name = Name) =>
        Api.For(user).PostAsync($"/v1/tools/{name}/invoke", $$"""{"arguments": {{arguments}} }""");

    protected async Task<JsonNode> ResultAsync(string arguments = "{}", string user = "ann", string name = Name)
    {
        var outcome = await AskAsync(arguments, user, name);
        return outcome["result"] ?? throw new InvalidOperationException($"{arguments}: {outcome.ToJsonString()}");
    }

    /// <summary>The first value of each row, with commas between.</summary>
    protected async Task<string> FirstsAsync(string arguments = "{}", string user = "ann") => string.Join(
        ',', (await ResultAsync(arguments, user)).Items("rows").Select(row => row.AsObject().First().Value));

    /// <summary>Numbers are compared by value, as the engines give them different numbers of zeros.</summary>
    protected static void AssertSame(string expected, JsonNode? actual) =>
        Assert.True(JsonNode.DeepEquals(JsonNode.Parse(expected), actual), actual?.ToJsonString());
}
