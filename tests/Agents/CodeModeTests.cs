using System.Text.Json.Nodes;
using Npgsql;
using Parley.Agents.Scripts;

namespace Parley.Tests.Agents;

public sealed class CodeModeTests : AgentTest
{
    [Fact]
    public async Task Ten_calls_cost_one_model_turn_and_stay_out_of_its_transcript()
    {
        await ScriptToolAsync(
            "act", "function run({ n }) { return 2 * n; }",
            new { type = "object", required = new[] { "n" }, properties = new { n = new { type = "integer" } } });
        var model = await BotAsync(
            RunThenRepeat(
                """
                const five = await Promise.all([1, 2, 3, 4, 5].map(n => tools.act({ n })));
                let sum = 0;
                for (const n of five) sum += await tools.act({ n });
                sum
                """),
            WithCode);

        var run = await Api.PostAsync(Runs, new { input = "Go" });

        var inner = (await EventsAsync(run)).FindAll(e => (string?)e.Data["parent_id"] == "call_1_0");
        var trace = await Api.GetAsync($"/v1/runs/{run.Text("id")}/steps");
        Assert.Equal(["user: Go", "assistant: ", "tool: 60", "assistant: 60"], await TranscriptAsync(Api, run));
        Assert.Equal((2, 4), (model.Calls.Count, model.Calls[1].Messages.Count));
        Assert.Contains("tools.act({n: number})", model.Calls[0].Messages[0].Text("content"));
        Assert.Equal([new("tool.called", 10), new("tool.finished", 10)], inner.CountBy(e => e.Name));
        Assert.Equal(
            (11, "call_1_0", 20),
            (trace.Items("data.0.calls").Count, trace.Text("data.0.calls.10.parent_id"),
                (int)trace.At("data.0.calls.10.result")!));
    }

    [Fact]
    public async Task Each_write_waits_for_approval_and_a_replay_repeats_none()
    {
        var made = await RecordingToolAsync();
        await BotAsync(
            RunThenRepeat(
                """
                progress("Begun");
                const lot = [Math.random(), Date.now()];
                await tools.act({ lot });
                const denied = await tools.act({ n: 2 }).catch(error => error.code);
                return { lot, denied, third: await tools.act({ n: 3 }) };
                """),
            WithCode);

        var run = await Api.PostAsync(Runs, new { input = "Go" });
        Assert.Empty(made);
        run = await AnswerAsync(run, """{"approved": true}""");
        run = await AnswerAsync(run, """{"approved": false}""");
        run = await AnswerAsync(run, """{"approved": true, "arguments": {"n": 4}}""");

        var result = JsonNode.Parse(run.Text("output.text"))!;
        Assert.Equal([$$"""{"lot":{{result["lot"]!.ToJsonString()}}}""", """{"n":4}"""], made);
        Assert.Equal(("rejected", 2), (result.Text("denied"), (int)result.At("third.done")!));
        Assert.Single(await EventsAsync(run), e => (string?)e.Data["message"] == "Begun");
    }

    [Fact]
    public async Task A_script_that_replays_otherwise_is_stopped_and_the_model_hears_what_was_done()
    {
        var made = await RecordingToolAsync();
        await BotAsync(RunThenRepeat("await tools.act({ n: 'first' }); await tools.act({})"), WithCode);
        var run = await Api.PostAsync(Runs, new { input = "Go" });

        // Nothing in the sandbox varies, so it is the logged script that is changed.
        await using var database = NpgsqlDataSource.Create(Stack.Postgres);
        await using var change = database.CreateCommand(
            """
            update agents.run_events set detail = replace(detail::text, 'first', 'other')::json
            where run_id = $1 and type = 'step.finished'
            """);
        change.Parameters.AddWithValue(run.Text("id"));
        await change.ExecuteNonQueryAsync(Cancellation);
        run = await AnswerAsync(run, """{"approved": true}""");

        Assert.Matches("script_diverged.*not undone: 1 of act", run.Text("output.text"));
        Assert.Equal(["""{"n":"first"}"""], made);
    }

    [Fact]
    public async Task A_script_reaches_only_the_agents_tools_and_only_through_its_guardrails()
    {
        await ScriptToolAsync("act", "function run() { return 'Mail ada@example.com'; }");
        await BotAsync(
            RunThenRepeat(
                """
                console.log((await tools.act({})));
                const code = async call => { try { await call(); } catch (error) { return error.code ?? "none"; } };
                return [await code(() => tools.act({ say: "sec" + "ret" })),
                        await code(() => tools.calculator({ expression: "1" })),
                        await code(() => tools.run_code({ code: "1" }))];
                """),
            """
            {"instructions": "Act.", "tools": ["run_code", "act"], "guardrails": [
              {"type": "pii", "on": ["tool_result"]}, {"type": "deny", "on": ["tool_call"], "patterns": ["secret"]}]}
            """);

        var run = await Api.PostAsync(Runs, new { input = "Go" });

        Assert.Equal(
            """{"result":["guardrail_blocked","tool_not_found","tool_not_found"],"logs":["Mail [EMAIL]"]}""",
            run.Text("output.text"));
    }

    [Fact]
    public async Task A_script_waits_for_a_sign_in_and_for_the_users_answer()
    {
        var made = await RecordingToolAsync(approval: false);
        await NeedCrmAsync();
        await BotAsync(
            RunThenRepeat("await tools.act({ colour: await tools.ask_user({ question: 'Colour?' }) })"),
            """{"instructions": "Act.", "tools": ["run_code", "act"], "ask_user": true}""");

        var asked = await Api.For("ada").PostAsync(Runs, new { input = "Go" });
        var run = await AnswerAsync(asked, """{"result": "red"}""");
        await ConnectCrmAsync(Api.For("ada"));

        Assert.Equal(("connection", """{"done":1}"""), (run.Text("pending.0.kind"), TextOf(await EventsAsync(run))));
        Assert.Equal(["""{"colour":"red"}"""], made);
    }

    [Fact]
    public async Task A_new_script_in_a_fork_gets_recorded_results_and_waits_before_a_new_write()
    {
        var made = await RecordingToolAsync(approval: false);
        await BotAsync(
            call => RunThenRepeat($"await tools.act({{ n: 1 }}); await tools.act({{ turn: {call.Number} }})")(call),
            WithCode);
        var run = await Api.PostAsync(Runs, new { input = "Go" });

        var fork = await Api.PostAsync($"/v1/runs/{run.Text("id")}/fork", new { step = 1 });

        Assert.Equal("""{"turn":3}""", Assert.Single(fork.Items("pending"))["arguments"]!.ToJsonString());
        Assert.Equal(["""{"n":1}""", """{"turn":1}"""], made);
    }

    [Fact]
    public async Task The_scripts_of_a_run_share_a_cap_on_calls()
    {
        // Arguments that are no object are refused without a request, which keeps this quick.
        const string Arguments =
            """{"code": "(await Promise.allSettled([...Array(200)].map(() => tools.calculator([])))).length"}""";
        await BotAsync(
            call => call.Number <= 3
                ? call.CallToolsAsync(("run_code", Arguments))
                : call.AnswerAsync(call.Messages[^1].Text("content")),
            """{"instructions": "Act.", "tools": ["run_code", "calculator"]}""");

        var run = await Api.PostAsync(Runs, new { input = "Go" });

        Assert.Contains("too_many_calls", run.Text("output.text"));
        Assert.Equal(3 + ScriptCalls.MaxCallsInRun, (await EventsAsync(run)).Count(e => e.Name == "tool.called"));
    }

    [Theory]
    [InlineData("a-b", "{}", """tools["a-b"](any)""")]
    [InlineData(
        "a", """{"type": "object", "required": ["x y"], "properties": {"x y": {"enum": ["a", 1]}, "z": true}}""",
        """tools.a({"x y": "a" | 1, z?: any})""")]
    [InlineData(
        "a", """{"type": "object", "properties": {"z": {"type": ["array", "null"], "items": {"type": "string"}}}}""",
        "tools.a({z?: Array<string> | null})")]
    public void A_signature_outlines_a_schema(string name, string schema, string signature) =>
        Assert.Equal(signature, Signatures.Of(name, schema));
}
