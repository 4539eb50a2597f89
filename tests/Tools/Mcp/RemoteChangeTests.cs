using System.Text.Json.Nodes;

namespace Parley.Tests.Tools.Mcp;

public sealed class RemoteChangeTests : McpTest
{
    private const string Id = """{"id": {"type": "string"}}""";
    private const string IdAndForce = """{"id": {"type": "string"}, "force": {"type": "boolean"}}""";
    private const string ReadOnly = """{"readOnlyHint": true}""";

    [Fact]
    public async Task Annotations_count_only_when_the_tenant_trusts_them()
    {
        Server.Tools =
        [
            Tool("a", hints: ReadOnly), Tool("b", hints: """{"idempotentHint": true, "destructiveHint": false}"""),
            Tool("c", hints: """{"idempotentHint": true}"""), Tool("d", hints: """{"readOnlyHint": "yes"}"""),
        ];

        await DefineAsync();
        Assert.All((await ToolsAsync()).Values, tool => Assert.Equal(("write", true), Terms(tool)));

        await DefineAsync(""" "trust_annotations": true """);
        Assert.Equal(
            [("read", false), ("idempotent", false), ("write", true), ("write", true)],
            (await ToolsAsync()).Values.Select(Terms));
    }

    [Theory]
    [InlineData(false)]
    [InlineData(true)]
    public async Task An_announced_change_becomes_a_new_version(bool stateless)
    {
        (Server.IsStateless, Server.Tools) = (stateless, [Tool("ping"), Tool("old"), Tool("same")]);
        await DefineAsync();

        // A stateless client starts to listen in its own time.
        var toolset = await Wait.ForAsync(
            () =>
            {
                Server.Announce(Tool("ping", Id), Tool("new"), Tool("same"));
                return Api.GetAsync(Toolset);
            },
            toolset => (int)toolset["version"]! == 2);

        toolset["changes"]!.AsObject().Remove("at");
        AssertJson(
            """{"cause": "remote", "added": ["crm_new"], "changed": ["crm_ping"], "removed": ["crm_old"]}""",
            toolset["changes"]);
        Assert.Equal(["new", "ping"], Strings(toolset, "unreviewed_tools"));
        AssertError("invalid_arguments", await CallAsync("ping", """{"id": 7}"""));
    }

    [Fact]
    public async Task A_new_or_changed_tool_loses_its_trust_until_the_toolset_is_defined_again()
    {
        const string Trusting =
            """ "trust_annotations": true, "approval": false, "exposed": true, "cache_seconds": 9 """;
        JsonNode[] first = [Tool("grown", Id, ReadOnly), Tool("milder"), Tool("reworded", Id, ReadOnly)];
        Server.Tools = first;
        await DefineAsync(Trusting);

        JsonNode[] second =
        [
            Tool("grown", IdAndForce, ReadOnly), Tool("milder", hints: ReadOnly), Tool("new", hints: ReadOnly),
            Tool("reworded", """{"id": {"description": "Whose", "type": "string"}}""", ReadOnly, "Other words"),
        ];
        Server.Tools = second;
        Assert.Equal(["grown", "milder", "new"], Strings(await RefreshAsync(), "unreviewed_tools"));
        var tools = await ToolsAsync();
        Assert.Equal([("write", true), ("write", true), ("write", true), ("read", false)], tools.Values.Select(Terms));
        Assert.Equal(["crm_reworded"], tools.Keys.Where(name => tools[name]["exposed"] is not null));
        Assert.Equal("Other words", tools["crm_reworded"].Text("description"));

        Server.Tools = first;
        Assert.Empty(Strings(await RefreshAsync(), "unreviewed_tools"));

        Server.Tools = second;
        await DefineAsync(Trusting);
        Assert.All((await ToolsAsync()).Values, tool => Assert.Equal(("read", false), Terms(tool)));
    }

    [Theory]
    [InlineData(""" "bind": {"id": "user_id"} """, "pay", """{"customer": {}}""")]
    [InlineData(""" "overrides": {"pay": {"bind": {"id": "user_id"}}} """, "pay", IdAndForce)]
    [InlineData(""" "limits": {"daily_sum": {"argument": "id", "max": 5}} """, "pay", IdAndForce)]
    [InlineData(""" "overrides": {"pay": {"access": {"users": ["ann"]}}} """, "pay_v2", Id)]
    public async Task A_change_that_could_get_round_a_restriction_withholds_the_tool(
        string policy, string name, string arguments)
    {
        Server.Tools = [Tool("pay", Id)];
        await DefineAsync(policy);
        Server.Tools = [Tool(name, arguments)];

        Assert.Equal([name], Strings(await RefreshAsync(), "withheld_tools"));
        Assert.Empty(await ToolsAsync());
    }

    [Fact]
    public async Task A_new_tool_stays_out_of_a_list_of_enabled_ones()
    {
        await DefineAsync(""" "enabled_tools": ["ping"] """);
        Server.Tools = [Tool("ping"), Tool("purge")];

        Assert.Equal(["purge"], Strings(await RefreshAsync(), "disabled_tools"));
        Assert.Equal(["crm_ping"], (await ToolsAsync()).Keys);
    }

    [Fact]
    public async Task A_run_cannot_call_a_changed_tool_on_the_terms_of_its_old_version()
    {
        Server.Tools = [Tool("look", Id), Tool("ping", Id)];
        await DefineAsync(""" "overrides": {"look": {"effect": "read"}} """);

        // Nothing is announced, so only the new session's listing shows it.
        Server.Tools = [Tool("look", IdAndForce), Tool("ping", IdAndForce)];
        Server.Restart();

        Assert.Equal("tool_changed", (await StreamAsync("look")).Reply.Error.Code);
        Assert.Empty(Server.Calls);
        await Wait.ForAsync(ToolsAsync, tools => Terms(tools["crm_look"]) == ("write", true));
        Assert.Equal("tool_changed", (await StreamAsync("look")).Reply.Error.Code);
        Assert.Equal("{}", (await StreamAsync("ping")).Reply.Result);
    }

    [Fact]
    public async Task What_a_server_shows_one_user_does_not_change_the_toolset()
    {
        await Api.PutAsync("/v1/connections/crm", new { kind = "api_key", @for = "user" });
        await Api.For("ann").PutAsync("/v1/connections/crm/credential", new { value = "key-of-ann" });
        await Api.For("ann").PutAsync(Toolset, Definition(""" "connection": "crm" """));

        Server.Announce(Tool("private"));

        var skipped = $"Toolset {Api.Tenant}/crm stays as it is: user_required";
        await Wait.UntilAsync(() => Task.FromResult(Stack["tools"].Output.Contains(skipped)));
        AssertError("tool_not_found", await CallAsync(api: Api.For("ann")));
        Assert.Equal(["crm_ping"], (await ToolsAsync()).Keys);
    }

    [Fact]
    public async Task An_unusable_tool_is_left_out_and_the_rest_are_imported()
    {
        Server.Tools =
        [
            Tool("ping"), Tool("ping"), Tool("far", """{"a": {"$ref": "https://schemas.example/a"}}"""),
            JsonNode.Parse("""{"name": "list", "inputSchema": {"type": "array"}}""")!,
            JsonNode.Parse("""{"name": "bare"}""")!, JsonNode.Parse("""{"name": 7}""")!,
        ];

        var toolset = await DefineAsync();

        Assert.Equal(["far", "list", "ping"], Strings(toolset, "warnings").Select(warning => warning.Split('"')[1]));
        Assert.Equal(["crm_bare", "crm_ping"], (await ToolsAsync()).Keys);
    }

    private static (string Effect, bool Approval) Terms(JsonNode tool) =>
        (tool.Text("effect"), (bool)tool["approval"]!);
}
