using System.Text.Json.Nodes;
using Parley.Tests.Agents;

namespace Parley.Tests.Tools.Databases;

/// <summary>The examples of docs/sql.md, as an agent's model calls them.</summary>
public sealed class AgentQueryTests : AgentTest
{
    private const string March = """{"since": "2030-03-01"}""";

    private const string Totals = """
        {"table": "orders", "filters": [{"column": "total", "operator": "gt", "value": 0}], "group_by": ["status"],
         "aggregates": [{"function": "sum", "column": "total"}], "order_by": [{"column": "status"}]}
        """;

    [Fact]
    public async Task A_model_reads_the_rows_of_the_runs_user_and_learns_nothing_hidden()
    {
        await Api.PutAsync("/v1/secrets/shop", new { value = (await Shop.OnAsync(Shop.Postgres)).Url });
        await Api.PutAsync("/v1/tools/orders", """
            {"kind": "sql", "timeout_ms": 100000, "sql": {"engine": "postgresql", "secret": "shop", "tables": {
              "orders": {"columns": ["id", "status", "total", "placed"], "scope": {"customer": "user_id"}}}}}
            """);
        await Api.PutAsync("/v1/tools/since", Named(
            "select id, total from orders o where @is_user(o.customer) and placed >= @since order by id"));
        await Api.PutAsync("/v1/tools/broken", Named("select margin from no_such_table"));
        var model = await BotAsync(
            CallThenRepeat(("orders", Totals), ("since", March), ("broken", March)),
            new { instructions = "Look it up.", tools = new[] { "orders", "since", "broken" } });

        var run = await Api.For("ann").PostAsync(Runs, new { input = "What have I spent?" });

        var told = model.Calls[^1].Messages.TakeLast(3).Select(message => message.Text("content")).ToList();
        Assert.Equal(
            """{"rows":[{"status":"open","sum_total":10.50},{"status":"paid","sum_total":25.50}],"truncated":false}""",
            told[0]);
        Assert.Equal("""{"rows":[{"id":4,"total":5.25},{"id":9,"total":0.00}],"truncated":false}""", told[1]);
        Assert.Contains("SQLSTATE 42P01", told[2]);
        var seen = model.Calls[^1].Request.ToJsonString() + string.Concat((await EventsAsync(run)).Select(e => e.Data));
        Assert.DoesNotMatch("customer|margin|no_such_table|clerk", seen);
    }

    private static object Named(string query) => new
    {
        kind = "sql",
        description = "Orders since a day",
        timeout_ms = 100_000,
        parameters = JsonNode.Parse("""{"required": ["since"], "properties": {"since": {"type": "string"}}}"""),
        sql = new { engine = "postgresql", secret = "shop", query },
    };
}
