using System.Text.Json;
using System.Text.Json.Nodes;
using Microsoft.AspNetCore.Http;
using Parley.Agents.Toolsets;

namespace Parley.Tests.Agents;

public sealed class ToolsetTests : AgentTest
{
    private const string WithShop = """{"instructions": "Act.", "toolsets": ["shop"]}""";

    private static readonly string[] Many =
        ["invoices", .. Enumerable.Range(0, Shelf.MaxOffered).Select(number => $"other{number}")];

    [Fact]
    public async Task An_agent_gets_its_own_toolsets_and_those_that_the_tenant_has_connected()
    {
        await using var server = await EchoAsync();
        await Api.PutAsync("/v1/connections/crm", new { kind = "api_key" });
        await ToolsetAsync("shop", server, ["orders"]);
        await ToolsetAsync("crm", server, ["leads"], connection: "crm");
        var model = await BotAsync(CallThenRepeat(("crm_leads", "{}")), WithShop);

        var named = await Api.PostAsync(Runs, new { input = "Go" });
        await Api.PutAsync("/v1/agents/bot", new { instructions = "Act.", connected_toolsets = true });
        var before = await Api.PostAsync(Runs, new { input = "Go" });
        await ConnectCrmAsync(Api);
        var after = await Api.PostAsync(Runs, new { input = "Go" });
        var unknown = await Api.TryAsync(HttpMethod.Put, "/v1/agents/bot", WithShop.Replace("shop", "shpo"));

        Assert.All([named, before], run => Assert.Contains("unknown_tool", run.Text("output.text")));
        Assert.Equal("\"/leads\"", after.Text("output.text"));
        Assert.Equal(["shop_orders"], Offered(model.Calls[0]));
        Assert.Equal(["crm_leads", "shop_orders"], Offered(model.Calls[4]).Order());
        Assert.Equal("CRM", (await EventsAsync(after)).Single(e => e.Name == "tool.called").Data.Text("integration"));
        Assert.Equal(["toolsets"], Fields(unknown));
    }

    [Fact]
    public async Task Many_tools_are_searched_for_and_stay_at_hand_in_scripts_and_the_next_turn()
    {
        await using var server = await EchoAsync();
        await ToolsetAsync("shop", server, Many);
        await ToolsetAsync("bank", server, ["invoices"]);
        var model = await BotAsync(
            call => call.Number switch
            {
                1 => call.CallToolsAsync(("search_tools", """{"query": "invoices"}""")),
                2 => call.CallToolsAsync(("bank_invoices", "{}"), ("shop_invoices", "{}")),
                _ => RunThenRepeat("await tools.shop_invoices({})")(call),
            },
            """{"instructions": "Act.", "tools": ["run_code"], "toolsets": ["shop"]}""");

        var run = await Api.PostAsync(Runs, new { input = "Go" });
        var next = await Api.PostAsync(Runs, new { input = "Again", conversation_id = run.Text("conversation_id") });

        Assert.Equal(["run_code", "search_tools"], Offered(model.Calls[0]));
        Assert.Equal("""{"tools":["shop_invoices"]}""", model.Calls[1].Messages[^1].Text("content"));
        Assert.Contains("unknown_tool", model.Calls[2].Messages[^2].Text("content"));
        Assert.Equal(["run_code", "search_tools", "shop_invoices"], Offered(model.Calls[3]));
        Assert.All([run, next], done => Assert.Equal("\"/invoices\"", done.Text("output.text")));
    }

    [Fact]
    public async Task A_planner_is_given_the_tools_that_fit_the_message()
    {
        await using var server = await EchoAsync();
        await ToolsetAsync("shop", server, Many);
        var model = await BotAsync(
            Replies("""{"steps": [{"kind": "tool", "title": "t", "tool": "shop_invoices", "arguments": {}}]}""", "ok"),
            """{"instructions": "Act.", "toolsets": ["shop"], "mode": "plan"}""");

        await Api.PostAsync(Runs, new { input = "Which invoices are open?" });

        Assert.DoesNotContain("shop_other", model.Calls[0].Messages[0].Text("content"));
        Assert.Contains("/invoices", model.Calls[1].Messages[^1].Text("content"));
    }

    private static IEnumerable<string> Offered(ModelCall call) =>
        call.Request.Items("tools").Select(tool => tool.Text("function.name"));

    private static Task<LoopbackServer> EchoAsync() =>
        LoopbackServer.StartAsync(http => http.Response.WriteAsJsonAsync(http.Request.Path.Value));

    private Task<JsonNode> ToolsetAsync(
        string name, LoopbackServer server, string[] operations, string? connection = null)
    {
        var paths = operations.ToDictionary(id => $"/{id}", id => new { get = new { operationId = id } });
        var spec = JsonSerializer.Serialize(new { openapi = "3.1.0", info = new { title = name }, paths });
        var integration = name.ToUpperInvariant();
        return Api.PutAsync(
            $"/v1/toolsets/{name}", new { kind = "openapi", spec, base_url = server.Address, connection, integration });
    }
}
