using Parley.Gateway.Mcp.Tools;

namespace Parley.Tests.Gateway.Mcp;

public sealed class McpToolTests : StackTest
{
    private const string Refund = "function run({ amount }) { return { refunded: amount }; }";

    [Fact]
    public async Task A_call_that_needs_approval_is_not_made()
    {
        await Api.ExposeAsync("always", Refund, """{"effect": "write"}""");
        await Api.ExposeAsync("large", Refund, """{"approval_when": {"amount": {"above": 100}}}""");

        Assert.StartsWith("approval_required", await Api.ToolFailureAsync("always", new { amount = 1 }));
        Assert.StartsWith("approval_required", await Api.ToolFailureAsync("large", new { amount = 101 }));
        Assert.Equal(100, (int)(await Api.ToolAsync("large", new { amount = 100 }))["refunded"]!);

        var made = await Wait.ForAsync(() => Api.GetAsync("/v1/tool-calls"), calls => calls.Items() is not []);
        Assert.Equal("large", Assert.Single(made.Items()).Text("tool"));
    }

    [Fact]
    public async Task A_run_that_waits_for_approval_says_so_and_only_the_API_can_give_it()
    {
        await Api.ExposeAsync("refund", Refund, """{"effect": "write", "exposed": false}""");
        await Api.AgentAsync("clerk", "refund", new { amount = 80 });

        var waiting = await Api.ToolAsync("ask_clerk", new { input = "Refund me" });
        var (run_id, call_id) = (waiting.Text("run_id"), waiting.Text("pending.0.call_id"));

        Assert.Equal(("waiting", 80), (waiting.Text("status"), (int)waiting.At("pending.0.arguments.amount")!));
        Assert.Contains($"/v1/runs/{run_id}/resume", waiting.Text("next_step"));
        Assert.DoesNotContain("events_token", waiting.ToJsonString());
        Assert.Contains(
            "of kind \"input\"",
            await Api.ToolFailureAsync("answer_run", new { run_id, call_id, text = "yes", approved = true }));
        Assert.Equal("waiting", (await Api.ToolAsync("get_run", new { run_id })).Text("status"));

        await Api.PostAsync($"/v1/runs/{run_id}/resume", new { call_id, approved = true });
        Assert.Equal("Done.", (await Api.ToolAsync("get_run", new { run_id })).Text("text"));
    }

    [Fact]
    public async Task An_agents_question_can_be_answered_and_the_conversation_goes_on()
    {
        await Api.AgentAsync("curious", "ask_user", new { question = "Which size?" });
        var asked = await Api.ToolAsync("ask_curious", new { input = "A shirt" });
        var conversation_id = asked.Text("conversation_id");

        var answered = await Api.ToolAsync(
            "answer_run",
            new { run_id = asked.Text("run_id"), call_id = asked.Text("pending.0.call_id"), text = "XL" });
        var again = await Api.ToolAsync("ask_curious", new { input = "And socks", conversation_id });

        Assert.Equal("Which size?", asked.Text("pending.0.arguments.question"));
        Assert.Equal(("completed", "Done."), (answered.Text("status"), answered.Text("text")));
        Assert.Equal(conversation_id, again.Text("conversation_id"));
        Assert.Contains(
            (await Api.GetAsync($"/v1/conversations/{conversation_id}/messages")).Items(),
            message => message.Text("role") == "tool" && message.ToJsonString().Contains("XL"));
    }

    [Fact]
    public async Task A_run_outlasts_the_wait_and_can_be_cancelled()
    {
        await using var model = await FakeOpenAi.StartAsync(call => call.HangAsync());
        await model.ServeAsync(Api);
        await Api.PutAsync("/v1/agents/slow", new { instructions = "Think." });

        var started = await Api.ToolAsync("ask_slow", new { input = "Hi", wait_seconds = 0 });
        await Wait.UntilAsync(() => Task.FromResult(model.Calls.Count == 1));
        var cancelled = await Api.ToolAsync("cancel_run", new { run_id = started.Text("run_id") });

        Assert.Contains("get_run", started.Text("next_step"));
        Assert.Equal("cancelled", cancelled.Text("status"));
    }

    [Fact]
    public async Task A_failure_is_a_result_that_the_model_can_read()
    {
        await using var model = await FakeOpenAi.StartAsync(call => call.FailAsync(400, "No."));
        await model.ServeAsync(Api);
        await Api.PutAsync("/v1/agents/broken", new { instructions = "Fail." });
        await Api.ExposeAsync("strict", Refund, """{"parameters": {"required": ["amount"]}}""");

        Assert.Contains("\"status\":\"failed\"", await Api.ToolFailureAsync("ask_broken", new { input = "Hi" }));
        Assert.Contains("\"input\"", await Api.ToolFailureAsync("ask_broken", new { input = 7 }));
        Assert.Matches("^invalid_arguments: .*amount", await Api.ToolFailureAsync("strict"));
    }

    [Fact]
    public async Task A_bound_argument_comes_from_the_credential_and_never_from_the_model()
    {
        await Api.ExposeAsync(
            "whoami", "function run(args) { return args; }",
            """
            {"parameters": {"properties": {"who": {"type": "string"}, "plan": {"type": "string"}}},
             "bind": {"who": "user_id", "plan": "variables.plan"}}
            """);
        var made = await Api.PostAsync("/v1/tokens", new { user = "ada", variables = new { plan = "free" } });

        var seen = await (Api with { Credential = made.Text("token") })
            .ToolAsync("whoami", new { who = "bob", plan = "gold" });

        Assert.Equal(("ada", "free"), (seen.Text("who"), seen.Text("plan")));
    }

    [Fact]
    public async Task Any_JSON_that_a_tool_returns_or_is_given_gets_through()
    {
        await Api.ExposeAsync("echo", "function run({ value }) { return value; }");
        await Api.ExposeAsync("deep", "function run() { return JSON.parse('['.repeat(63) + ']'.repeat(63)); }");

        var broken = McpCalls.AnswerIn(await Api.PostMcpAsync(
            """
            {"jsonrpc": "2.0", "id": 1, "method": "tools/call",
             "params": {"name": "echo", "arguments": {"value": "a\u0000b\ud800"}}}
            """));

        Assert.Equal("a\uFFFDb\uFFFD", broken.Text("result.content.0.text"));
        Assert.Equal(2, (int)(await Api.ToolAsync("echo", new { value = new[] { 1, 2 } })).At("result.1")!);
        Assert.Equal(126, (await Api.TryToolAsync("deep")).Text("result.content.0.text").Length);
    }

    [Fact]
    public async Task An_agent_whose_name_no_provider_takes_is_offered_under_another()
    {
        string[] agents = ["a.b", "a_b", new('x', 64), new string('x', 63) + "y"];
        await Api.AgentAsync("a.b");

        var answer = await Api.ToolAsync(AgentTools.NameOf("a.b"), new { input = "Hi" });

        Assert.Equal("Done.", answer.Text("text"));
        Assert.Distinct(agents.Select(AgentTools.NameOf));
        Assert.All(agents.Select(AgentTools.NameOf), name => Assert.Matches("^ask_[A-Za-z0-9_-]{1,60}$", name));
    }

    [Fact]
    public async Task A_long_list_of_tools_comes_in_pages()
    {
        var names = Enumerable.Range(100, 201).Select(number => $"op{number}").ToList();
        var tool = new { kind = "http", description = "Never called", url = Api.Address, exposed = true };
        await Parallel.ForEachAsync(names, async (name, _) => await Api.PutAsync($"/v1/tools/{name}", tool));
        var tools = await Api.KeyAsync("tools");

        var first = await tools.RpcAsync("tools/list");

        Assert.Equal(200, first.Items("result.tools").Count);
        Assert.Equal(names, await tools.ListAsync("tools"));
    }
}
