using System.Text;

namespace Parley.Tests.Gateway.Mcp;

public sealed class McpAccessTests : StackTest
{
    private const string Faq = "parley://collections/faq/documents/a";

    [Fact]
    public async Task A_caller_is_shown_what_its_scopes_allow_and_can_use_nothing_else()
    {
        await FillAsync();
        var (chat, retrieval) = (await Api.KeyAsync("chat"), await Api.KeyAsync("retrieval"));
        var (tools, agents) = (await Api.KeyAsync("tools"), await Api.KeyAsync("agents"));

        Assert.Equal(
            ["answer_run", "ask_helper", "cancel_run", "echo", "forget", "get_run", "recall", "remember"],
            await chat.ListAsync("tools"));
        Assert.Equal(["fetch", "list_collections", "search"], await retrieval.ListAsync("tools"));
        Assert.Equal(["echo"], await tools.ListAsync("tools"));
        Assert.Empty(await agents.ListAsync("tools"));
        Assert.Equal([Faq], await retrieval.ListAsync("resources", "uri"));
        Assert.Equal(["tone"], await agents.ListAsync("prompts"));
        Assert.Empty(await chat.ListAsync("resources"));
        Assert.Empty(await chat.ListAsync("prompts"));
        Assert.Empty((await chat.RpcAsync("resources/templates/list")).Items("result.resourceTemplates"));

        await AssertUnknownAsync(chat, "search");
        await AssertUnknownAsync(retrieval, "ask_helper");
        await AssertUnknownAsync(retrieval, "echo");
        await AssertUnknownAsync(Api, "hidden");
        Assert.Contains(
            "scope retrieval", (await chat.RpcAsync("resources/read", new { uri = Faq })).Text("error.message"));
        Assert.Contains(
            "scope agents", (await chat.RpcAsync("prompts/get", new { name = "tone" })).Text("error.message"));
    }

    [Fact]
    public async Task A_credential_for_some_agents_or_collections_reaches_no_further()
    {
        await FillAsync();
        await Api.AgentAsync("other");
        await Api.CollectionAsync("prices");
        var token = await Api.TokenAsync("ada", ["other"]);
        var made = await Api.PostAsync(
            "/v1/keys", """{"name": "k", "scopes": ["chat", "retrieval"], "collections": ["prices"]}""");
        var key = Api with { Credential = made.Text("key") };

        Assert.Equal(["ask_other"], (await token.ListAsync("tools")).Intersect(["ask_other", "ask_helper", "echo"]));
        await AssertUnknownAsync(token, "ask_helper");
        await AssertUnknownAsync(token, "echo");
        await AssertUnknownAsync(key, "echo");
        Assert.Empty(await key.ListAsync("resources"));
        Assert.Empty((await key.ToolAsync("search", new { query = "parcels" })).Items("results"));
        Assert.StartsWith("not_found", await key.ToolFailureAsync("fetch", new { id = Faq }));
    }

    [Fact]
    public async Task Another_tenant_finds_nothing()
    {
        await FillAsync();
        var run = await Api.ToolAsync("ask_helper", new { input = "Hi" });
        var stranger = await Stack.NewTenantAsync();

        Assert.Empty((await stranger.ListAsync("tools")).Intersect(["ask_helper", "echo"]));
        Assert.Empty(await stranger.ListAsync("resources"));
        Assert.Empty(await stranger.ListAsync("prompts"));
        await AssertUnknownAsync(stranger, "echo");
        Assert.Equal(-32002, (int)(await stranger.RpcAsync("resources/read", new { uri = Faq })).At("error.code")!);
        Assert.StartsWith("not_found", await stranger.ToolFailureAsync("get_run", new { run_id = run.Text("run_id") }));
    }

    [Fact]
    public async Task A_user_finds_nothing_of_anothers_and_neither_does_an_operators_key()
    {
        await Api.AgentAsync("helper");
        await Api.CollectionAsync("faq", new { id = "a", text = "Ada's salary.", access = new[] { "ada" } });
        await Api.ExposeAsync("payroll", "function run() {}", """{"access": {"users": ["ada"]}}""");
        var (ada, bob) = (Api.For("ada"), Api.For("bob"));
        var run = new { run_id = (await ada.ToolAsync("ask_helper", new { input = "Hi" })).Text("run_id") };
        var memory = new { id = (await ada.ToolAsync("remember", new { text = "I keep bees." })).Text("id") };

        foreach (var other in new[] { bob, Api })
        {
            Assert.StartsWith("not_found", await other.ToolFailureAsync("get_run", run));
            Assert.StartsWith("not_found", await other.ToolFailureAsync("cancel_run", run));
            Assert.StartsWith("not_found", await other.ToolFailureAsync("forget", memory));
            Assert.Empty((await other.ToolAsync("recall", new { query = "bees" })).Items("memories"));
            await AssertUnknownAsync(other, "payroll");
        }

        Assert.Empty(await bob.ListAsync("resources"));
        Assert.Empty((await bob.ToolAsync("search", new { query = "salary" })).Items("results"));
        Assert.StartsWith("not_found", await bob.ToolFailureAsync("fetch", new { id = Faq }));
        Assert.Equal([Faq], await ada.ListAsync("resources", "uri"));
        Assert.Contains("payroll", await ada.ListAsync("tools"));
        Assert.Equal("I keep bees.", (await ada.ToolAsync("recall", new { query = "bees" })).Text("memories.0.text"));
        await ada.ToolAsync("forget", memory);
        Assert.Empty((await ada.GetAsync("/v1/memories")).Items());
    }

    [Theory]
    [InlineData("http://evil.example.com", 403)]
    [InlineData("http://localhost.evil.example.com", 403)]
    [InlineData("null", 403)]
    [InlineData("http://localhost:6274", 200)]
    public async Task A_foreign_page_is_refused(string origin, int status) =>
        Assert.Equal(status, (await Api.With("Origin", origin).PingAsync()).Status);

    [Fact]
    public async Task Each_message_counts_against_the_rate_limit()
    {
        var made = await Api.PostAsync("/v1/keys", new { name = "slow", requests_per_minute = 1 });
        var slow = Api with { Credential = made.Text("key") };

        Assert.Equal(200, (await slow.PingAsync()).Status);
        Assert.Equal((429, "rate_limited"), (await slow.PingAsync()).Problem);
    }

    [Theory]
    [InlineData("""{"jsonrpc": """, "not valid JSON")]
    [InlineData("""{"id": 1}""", "valid JSON-RPC")]
    [InlineData("""{"jsonrpc": "2.0", "id": 1, "method": "ping", "params": {"a": 1, "a": 2}}""", "Duplicate")]
    [InlineData("""[{"jsonrpc": "2.0", "id": 1, "method": "ping"}]""", "a JSON object")]
    [InlineData("""{"jsonrpc": "2.0", "id": 1, "method": "initialize", "params": {}}""", "params")]
    [InlineData("""{"jsonrpc": "2.0", "id": 1, "method": "tools/call"}""", "params")]
    [InlineData("""{"jsonrpc": "2.0", "id": 1, "method": "tools/call", "params": {"name": 1}}""", "params")]
    [InlineData("""{"jsonrpc": "2.0", "id": 1, "method": "prompts/get", "params": {"name": ".."}}""", "only dots")]
    [InlineData("""{"jsonrpc": "2.0", "id": 1, "method": "prompts/get", "params": {"name": "../runs"}}""", "no skill")]
    [InlineData("""{"jsonrpc": "2.0", "id": 1, "method": "resources/list", "params": {"cursor": "x"}}""", "nextCursor")]
    [InlineData("""{"jsonrpc": "2.0", "id": 1, "method": "resources/read", "params": {"uri": "a:b"}}""", "the form")]
    public async Task A_bad_message_is_told_what_is_wrong(string message, string told)
    {
        var reply = await Api.PostMcpAsync(message);

        Assert.InRange(reply.Status, 200, 400);
        Assert.Contains(told, reply.Body);
    }

    [Fact]
    public async Task A_body_that_is_not_JSON_or_is_too_large_is_refused()
    {
        using var untyped = new ByteArrayContent(Encoding.UTF8.GetBytes("{}"));

        Assert.Equal(415, (await Api.PostMcpAsync(untyped)).Status);
        Assert.Equal((413, "too_large"), (await Api.PostMcpAsync(new string(' ', 5 << 20))).Problem);
    }

    private static async Task AssertUnknownAsync(Api caller, string tool) =>
        Assert.Equal($"There is no tool \"{tool}\".", (await caller.TryToolAsync(tool)).Text("error.message"));

    private Task FillAsync() => Task.WhenAll(
        Api.AgentAsync("helper"),
        Api.CollectionAsync("faq", new { id = "a", text = "Parcels leave on Mondays." }),
        Api.ExposeAsync("echo", "function run(args) { return args; }"),
        Api.ExposeAsync("hidden", "function run() {}", """{"exposed": false}"""),
        Api.PutAsync("/v1/skills/tone", new { description = "How to write", instructions = "Be brief." }));
}
