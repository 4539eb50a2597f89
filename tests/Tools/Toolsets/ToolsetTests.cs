using Parley.Tests.Tools.Mcp;

namespace Parley.Tests.Tools.Toolsets;

public sealed class ToolsetTests : McpTest
{
    private const string Customer = """{"customer": {"type": "string"}}""";

    [Fact]
    public async Task A_toolset_is_stored_listed_and_deleted_with_its_tools()
    {
        Server.Tools = [Tool("ping"), Tool("orders.list")];
        var toolset = await DefineAsync();

        Assert.Equal(("Fake", "For tests."), (toolset.Text("integration"), toolset.Text("description")));
        AssertJson(toolset.ToJsonString(), Assert.Single((await Api.GetAsync("/v1/toolsets")).Items()));
        Assert.Equal(["crm_orders_list", "crm_ping"], (await ToolsAsync()).Keys);
        var page = await Api.GetAsync($"{Toolset}/tools?limit=1");
        Assert.Equal("crm_ping", (await Api.GetAsync($"{Toolset}/tools?after={page["next"]}")).Text("data.0.name"));
        await CallAsync("orders_list");
        Assert.Equal("orders.list", Assert.Single(Server.Calls).Json.Text("params.name"));

        await Api.DeleteAsync(Toolset);
        Assert.Equal(404, (await Api.TryAsync(HttpMethod.Get, Toolset)).Status);
        Assert.Equal("tool_not_found", (await StreamAsync("ping")).Reply.Error.Code);
        Assert.Equal(2, (int)(await DefineAsync())["version"]!);
    }

    [Fact]
    public async Task Only_what_changes_gets_a_new_version_and_old_versions_can_be_read()
    {
        Server.Tools = [Tool("ping"), Tool("same")];
        var first = await DefineAsync();
        AssertJson(first.ToJsonString(), await Api.PutAsync(Toolset, first.ToJsonString()));
        AssertJson(first.ToJsonString(), await RefreshAsync());

        await DefineAsync(""" "overrides": {"ping": {"timeout_ms": 5}} """);

        Assert.Equal([2, 1], (await ToolsAsync()).Values.Select(tool => (int)tool["version"]!));
        Assert.Equal([2, 1], (await Api.GetAsync($"{Toolset}/versions")).Items().Select(one => (int)one["version"]!));
        var newest = await Api.GetAsync("/v1/tools/crm_ping/versions?limit=1");
        var older = await Api.GetAsync($"/v1/tools/crm_ping/versions?after={newest["next"]}");
        Assert.Equal([5, 60_000], newest.Items().Concat(older.Items()).Select(tool => (int)tool["timeout_ms"]!));
        AssertJson(older.Items()[0].ToJsonString(), await Api.GetAsync("/v1/tools/crm_ping/versions/1"));
        Assert.Equal(404, (await Api.TryAsync(HttpMethod.Get, "/v1/tools/crm_ping/versions/3")).Status);
    }

    [Fact]
    public async Task A_tool_of_the_tenants_own_and_a_built_in_one_have_versions_too()
    {
        await Api.PutAsync(Route, Script("function run() { return 1; }"));
        await Api.PutAsync(Route, Script(Echo));

        Assert.Equal(
            [Echo, "function run() { return 1; }"],
            (await Api.GetAsync($"{Route}/versions")).Items().Select(tool => tool.Text("code")));
        Assert.Single((await Api.GetAsync("/v1/tools/calculator/versions")).Items());
    }

    [Fact]
    public async Task Neither_another_tenant_nor_a_user_gets_anything_from_a_route()
    {
        await DefineAsync();
        var (other, user) = (await Stack.NewTenantAsync(), await Api.TokenAsync("ann"));
        (HttpMethod Method, string Path)[] routes =
        [
            (HttpMethod.Get, Toolset), (HttpMethod.Get, $"{Toolset}/tools"), (HttpMethod.Get, $"{Toolset}/versions"),
            (HttpMethod.Post, $"{Toolset}/refresh"), (HttpMethod.Delete, Toolset),
            (HttpMethod.Get, "/v1/tools/crm_ping"), (HttpMethod.Get, "/v1/tools/crm_ping/versions"),
            (HttpMethod.Get, "/v1/tools/crm_ping/versions/1"), (HttpMethod.Post, "/v1/tools/crm_ping/invoke"),
        ];

        foreach (var (method, path) in routes)
        {
            var body = method == HttpMethod.Post ? "{}" : null;
            Assert.Equal((path, 404), (path, (await other.TryAsync(method, path, body)).Status));
            Assert.Equal((path, 403), (path, (await user.TryAsync(method, path, body)).Status));
        }

        Assert.Empty((await other.GetAsync("/v1/toolsets")).Items());
        Assert.Equal(403, (await user.TryAsync(HttpMethod.Get, "/v1/toolsets")).Status);
        Assert.Equal(403, (await user.TryAsync(HttpMethod.Put, Toolset, Definition())).Status);
        await other.PutAsync(Toolset, Definition(""" "enabled_tools": [] """));
        await other.DeleteAsync(Toolset);
        Assert.Equal(["crm_ping"], (await ToolsAsync()).Keys);
    }

    [Fact]
    public async Task A_toolset_and_the_tenants_own_tools_never_take_each_others_names()
    {
        Server.Tools = [Tool("ping"), Tool("pong")];
        await Api.PutAsync("/v1/tools/crm_ping", Script(Echo));
        await DefineAsync();

        var names = (await ToolsAsync()).Keys.ToList();
        Assert.Matches("^crm_ping_[0-9a-f]{6}$", names[0]);
        Assert.Equal("javascript", (await Api.GetAsync("/v1/tools/crm_ping")).Text("kind"));
        foreach (var method in new[] { HttpMethod.Put, HttpMethod.Delete })
        {
            Assert.Equal((409, "in_toolset"), (await Api.TryAsync(method, "/v1/tools/crm_pong", Script(Echo))).Problem);
        }

        await Api.DeleteAsync("/v1/tools/crm_ping");
        await DefineAsync(""" "enabled_tools": [] """);
        await DefineAsync();
        Assert.Equal(names, (await ToolsAsync()).Keys);
    }

    [Fact]
    public async Task Definitions_at_the_same_time_leave_one_whole_version()
    {
        Server.Tools = [.. Enumerable.Range(0, 6).Select(n => Tool($"t{n}"))];

        var stored = await Task.WhenAll(
            Enumerable.Range(0, 6).Select(n => DefineAsync($"\"enabled_tools\": [\"t{n}\"]")));

        Assert.Equal(Enumerable.Range(1, 6), stored.Select(toolset => (int)toolset["version"]!).Order());
        Assert.Equal([$"crm_{(await Api.GetAsync(Toolset)).Text("enabled_tools.0")}"], (await ToolsAsync()).Keys);
    }

    [Fact]
    public async Task The_toolsets_policy_goes_to_the_tools_that_can_have_it_and_an_override_wins()
    {
        Server.Tools = [Tool("find", Customer), Tool("ping"), Tool("refund", Customer)];

        await DefineAsync(
            """
            "approval": false, "cache_seconds": 30, "bind": {"customer": "user_id"},
            "overrides": {"find": {"effect": "read"}, "crm_refund": {"approver": "operator"}}
            """);

        Assert.Equal(
            [(false, 30, "user_id"), (false, null, null), (true, null, "user_id")],
            (await ToolsAsync()).Values.Select(tool =>
                ((bool)tool["approval"]!, (int?)tool["cache_seconds"], (string?)tool.At("bind.customer"))));
        var outcome = await CallAsync("find", """{"customer": "bob"}""", Api.For("ann"));
        Assert.Equal("ann", outcome.Text("result.customer"));
    }

    [Fact]
    public async Task Operations_are_chosen_by_tag_or_path_and_the_narrower_override_wins()
    {
        const string Spec =
            """
            openapi: 3.0.0
            info: {title: Zoo, version: "1"}
            servers: [{url: "https://zoo.example"}]
            paths:
              /pets: {get: {operationId: list, tags: [pets]}, post: {operationId: add, tags: [pets]}}
              /staff: {get: {operationId: staff}, post: {operationId: hire}}
            """;
        string[] chosen = ["tag:pets", "GET /staff"];
        Dictionary<string, object> overrides = new()
        {
            ["POST /pets"] = new { timeout_ms = 1 },
            ["tag:pets"] = new { timeout_ms = 2 },
        };

        await Api.PutAsync(Toolset, new { kind = "openapi", spec = Spec, enabled_tools = chosen, overrides });

        Assert.Equal(
            [("crm_add", 1), ("crm_list", 2), ("crm_staff", 10_000)],
            (await ToolsAsync()).Select(tool => (tool.Key, (int)tool.Value["timeout_ms"]!)));
        Assert.Equal((409, "not_refreshable"), (await Api.TryAsync(HttpMethod.Post, $"{Toolset}/refresh")).Problem);
    }

    [Theory]
    [InlineData("kind", """ "kind": "soap" """, "must be one of")]
    [InlineData("spec", """ "spec": "{}" """, "is not a field of kind mcp")]
    [InlineData("url", """ "url": "file:///srv/mcp" """, "http or https")]
    [InlineData("url", """ "url": "https://me:pw@crm.example" """, "user or password")]
    [InlineData("enabled_tools", """ "enabled_tools": ["pnig"] """, "\"pnig\". It has: \"ping\"")]
    [InlineData("enabled_tools", """ "enabled_tools": [null] """, "strings")]
    [InlineData("overrides", """ "overrides": {"pnig": {}} """, "\"pnig\"")]
    [InlineData("overrides.ping.cache_seconds", """ "overrides": {"ping": {"cache_seconds": 5}} """, "effect read")]
    [InlineData("retries", """ "retries": 99 """, "from 0 to 5")]
    [InlineData("bind.who", """ "bind": {"who": "user_id"} """, "any enabled tool")]
    [InlineData("connection", """ "connection": "nothing" """, "names no connection")]
    [InlineData("headers", """ "headers": {"X-Key": "{{secrets.nothing}}"} """, "is not set")]
    [InlineData("headers", """ "header_names": ["X-Key"] """, "must be sent again")]
    [InlineData("headers.mcp-session-id", """ "headers": {"mcp-session-id": "theirs"} """, "is set by Parley")]
    public async Task A_bad_field_is_named(string field, string fields, string reason) =>
        Assert.Contains(reason, await RefusalAsync(field, Definition(fields), Toolset));

    [Fact]
    public async Task A_source_past_the_limit_needs_a_choice()
    {
        Server.Tools = [.. Enumerable.Range(0, 2001).Select(n => Tool($"t{n}"))];

        Assert.Contains("at most 2000", await RefusalAsync("enabled_tools", Definition(), Toolset));
        Assert.Equal(1, (int)(await DefineAsync(""" "enabled_tools": ["t2000"] """))["tool_count"]!);
    }
}
