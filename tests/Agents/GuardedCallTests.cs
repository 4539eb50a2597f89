using System.Text.Json.Nodes;
using Microsoft.AspNetCore.Http;

namespace Parley.Tests.Agents;

/// <summary>What a run tells the Tools service of a call, and what it does with the answer.</summary>
public sealed class GuardedCallTests : AgentTest
{
    private const string Capped =
        """{"limits": {"daily_sum": {"argument": "amount", "max": 100, "approver": "operator"}}}""";

    private const string WithAccount =
        """{"instructions": "For {{account}}.", "tools": ["act"], "variables": {"account": "default"}}""";

    private static readonly object Chosen = new { input = "Go", variables = new { account = "chosen" } };

    [Fact]
    public async Task A_bound_argument_holds_nothing_that_an_end_user_or_a_model_chose()
    {
        await BoundToolAsync();
        var model = await BotAsync(CallThenRepeat(("act", """{"account": "model's"}""")), WithAccount);
        var (plain, vouched) = (await Api.TokenAsync("ada"), await VouchedAsync());

        var byKey = await Api.For("ada").PostAsync(Runs, Chosen);
        var byToken = await plain.PostAsync(Runs, Chosen);
        var byVouched = await vouched.PostAsync(Runs, Chosen);
        var briefed = model.Calls[^1].Messages[0].Text("content");
        var againByKey = await Api.PostAsync($"/v1/runs/{byToken.Text("id")}/regenerate", new { });
        var againByPlain = await plain.PostAsync($"/v1/runs/{byVouched.Text("id")}/regenerate", new { });

        Assert.Equal(
            ["chosen", "default", "signed", "default", "default"],
            new[] { byKey, byToken, byVouched, againByKey, againByPlain }.Select(run => Echo(run).Text("account")));
        Assert.Equal(("bot", byKey.Text("id")), (Echo(byKey).Text("agent"), Echo(byKey).Text("run")));
        Assert.Contains("For signed.", briefed);
    }

    [Fact]
    public async Task A_fork_and_a_called_agent_trust_what_the_first_run_did()
    {
        await BoundToolAsync();
        await BotAsync(
            call => call.Request.Text("tools.0.function.name") == "act"
                ? CallThenRepeat(("act", $$"""{"n": {{call.Number}}}"""))(call)
                : CallThenRepeat(("agent_bot", """{"input": "Do it"}"""))(call),
            WithAccount);
        await Api.PutAsync("/v1/agents/boss", """{"instructions": "Delegate.", "agents": ["bot"]}""");

        List<string> accounts = [];
        foreach (var caller in new[] { Api, await Api.TokenAsync("ada"), await VouchedAsync() })
        {
            var run = await caller.PostAsync(Runs, Chosen);
            var fork = await Api.PostAsync($"/v1/runs/{run.Text("id")}/fork", new { step = 1 });
            var called = JsonNode.Parse((string)Echo(await caller.PostAsync("/v1/agents/boss/runs", Chosen))!);
            accounts.Add($"{Echo(fork).Text("account")} {called.Text("account")}");
        }

        Assert.Equal(["chosen chosen", "default default", "signed signed"], accounts);
    }

    [Fact]
    public async Task A_call_that_passes_a_daily_sum_waits_for_its_approver_and_is_then_made_once()
    {
        var made = await RecordingToolAsync(approval: false);
        await ChangeActAsync(Capped);
        await BotAsync(CallThenRepeat(("act", """{"amount":60}"""), ("act", """{"amount":60}""")), WithAct);

        var run = await Api.For("ada").PostAsync(Runs, new { input = "Go" });
        Assert.Single(made);
        var done = await AnswerAsync(run, """{"approved": true, "arguments": {"amount": 55}}""");

        Assert.Equal(("approval", "operator"), (run.Text("pending.0.kind"), run.Text("pending.0.approver")));
        Assert.Equal("completed", done.Text("status"));
        Assert.Equal(["""{"amount":60}""", """{"amount":55}"""], made);
    }

    [Fact]
    public async Task A_users_approval_does_not_stand_for_the_operators_that_a_call_comes_to_need()
    {
        var made = await RecordingToolAsync();
        await ChangeActAsync(Capped);
        await BotAsync(CallThenRepeat(("act", """{"amount":60}""")), WithAct);
        var ada = await Api.TokenAsync("ada");
        var run = await ada.PostAsync(Runs, new { input = "Go" });

        var raised = await AnswerAsync(run, """{"approved": true, "arguments": {"amount": 500}}""", ada);
        Assert.Empty(made);
        await AnswerAsync(raised, """{"approved": true}""");

        Assert.Equal(("user", "operator"), (run.Text("pending.0.approver"), raised.Text("pending.0.approver")));
        Assert.Equal(["""{"amount":500}"""], made);
    }

    [Fact]
    public async Task Progress_is_streamed_while_a_call_runs_and_a_cancel_stops_the_tool()
    {
        var (tries, reached, hungUp) = (0, new TaskCompletionSource(), new TaskCompletionSource());
        await HttpToolAsync(
            "act",
            async http =>
            {
                http.Response.StatusCode = StatusCodes.Status503ServiceUnavailable;
                if (Interlocked.Increment(ref tries) > 1)
                {
                    using var watch = http.RequestAborted.Register(hungUp.SetResult);
                    reached.SetResult();
                    await hungUp.Task;
                }
            },
            effect: "read");
        await ChangeActAsync("""{"integration": "Shop"}""");
        await BotAsync(CallThenRepeat(("act", "{}")), WithAct);
        using var stream = await Api.StreamAsync(Runs, new { input = "Go", stream = true });

        var called = await stream.UntilAsync("tool.called");
        var progress = await stream.UntilAsync("tool.progress");
        await reached.Task.WaitAsync(Wait.Patience, Cancellation);
        await Api.PostAsync($"/v1/runs/{stream.Seen[0].Data.Text("run_id")}/cancel");

        await hungUp.Task.WaitAsync(Wait.Patience / 2, Cancellation);
        Assert.Equal(("Shop", "call_1_0"), (called.Data.Text("integration"), progress.Data.Text("call_id")));
        Assert.StartsWith("Trying again", progress.Data.Text("message"));
    }

    [Fact]
    public async Task A_tools_console_is_in_the_trace_and_reaches_neither_the_model_nor_the_user()
    {
        await ScriptToolAsync("act", "function run() { console.log('internal'); return 1; }");
        await BotAsync(CallThenRepeat(("act", "{}")), WithAct);

        var run = await Api.PostAsync(Runs, new { input = "Go" });

        var trace = await Api.GetAsync($"/v1/runs/{run.Text("id")}/steps");
        Assert.Equal("internal", trace.Text("data.0.calls.0.logs.0"));
        Assert.DoesNotContain("internal", string.Concat((await EventsAsync(run)).Select(e => e.Data.ToJsonString())));
    }

    private static JsonNode Echo(JsonNode run) => JsonNode.Parse(run.Text("output.text"))!;

    private async Task BoundToolAsync()
    {
        await ScriptToolAsync("act", "function run(given) { return given; }");
        await ChangeActAsync("""{"bind": {"account": "variables.account", "agent": "agent", "run": "run_id"}}""");
    }

    private async Task<Api> VouchedAsync() => Api with
    {
        Credential = (await Api.PostAsync("/v1/tokens", """{"user": "ada", "variables": {"account": "signed"}}"""))
            .Text("token"),
    };
}
