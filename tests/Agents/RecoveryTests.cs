using System.Text.Json.Nodes;
using Microsoft.AspNetCore.Http;

namespace Parley.Tests.Agents;

public sealed class RecoveryTests(FragileStack fragile) : RecoveryTest(fragile)
{
    // Enough that both replicas get some, but for one time in eight million.
    private const int Clients = 24;

    [Theory]
    [InlineData("agents", "KILL")]
    [InlineData("agents", "TERM")]
    [InlineData("agents", "STOP")]
    [InlineData("inference", "KILL")]
    [InlineData("inference", "STOP")]
    public async Task When_a_replica_is_lost_mid_answer_every_client_gets_its_answer_once(string service, string signal)
    {
        await SlowActAsync();
        var model = await BotAsync(
            async call =>
            {
                await call.SayAsync(call.FollowsTool ? "ld" : "Hello wor");
                await Damaged.Task;
                await (call.FollowsTool ? call.FinishAsync() : call.CallToolsAsync(("act", "{}")));
            },
            WithAct);
        var half = Enumerable.Range(0, Clients / 2).ToList();
        var plain = Task.WhenAll(half.Select(_ => Api.PostAsync(Runs, new { input = "Hi" })));
        var streams = await Task.WhenAll(half.Select(_ => FirstWordsAsync()));
        await UntilAsync(() => model.Calls.Count >= Clients);

        var lost = Stack[service];
        List<JsonNode> runs;
        List<ServerEvent>[] logs;
        try
        {
            await (signal == "STOP" ? lost.SignalAsync(signal) : lost.EndAsync(signal));
            Damaged.SetResult();

            var streamed = await Task.WhenAll(streams.Select(stream => stream.ToEndAsync()));
            Assert.All(streamed, events => AssertWhole("Hello world", events));
            runs = [.. await plain, .. streamed.Select(events => events[^1].Data)];
            logs = await Task.WhenAll(runs.Select(EventsAsync));
        }
        finally
        {
            // Once it has stopped in order, it has tried all that it was in the middle of.
            await (lost.HasExited ? Task.CompletedTask : WakeAndStopAsync(lost));
        }

        var later = await Task.WhenAll(runs.Select(EventsAsync));
        Assert.All(logs, events => AssertWhole("Hello world", events));
        Assert.InRange(logs.Count(events => events.Exists(e => e.Name == "step.discarded")), 1, Clients - 1);
        Assert.Equal(logs.Select(events => events.Count), later.Select(events => events.Count));
        Assert.Equal((Clients, Clients), (Acts.Count, Acts.Distinct().Count()));
        Assert.Equal(runs.Select(Id).Order(), (await Api.GetAsync("/v1/runs?limit=100")).Items().Select(Id).Order());
        Assert.All(
            await Task.WhenAll(runs.Select(run => TranscriptAsync(Api, run))),
            said => Assert.Equal(["user: Hi", "assistant: Hello wor", "tool: \"done\"", "assistant: ld"], said));
    }

    [Theory]
    [InlineData("agents", "write", 1, "outcome_unknown")]
    [InlineData("agents", "idempotent", 2, "done")]
    [InlineData("tools", "write", 1, "outcome_unknown")]
    [InlineData("tools", "read", 2, "done")]
    public async Task After_a_crash_only_a_call_that_is_safe_to_repeat_is_repeated(
        string service, string effect, int times, string told)
    {
        await SlowActAsync(effect);
        await BotAsync(CallThenRepeat(("act", "{}")), WithAct);
        var run = await Agents(0).PostAsync(Runs, new { input = "Go", background = true });
        await UntilAsync(() => !Acts.IsEmpty);

        Stack[service].Kill();
        await (service == "agents" ? ExpireLeasesAsync() : Task.CompletedTask);
        Damaged.SetResult();
        await Stack.ReviveAsync();

        Assert.Contains(told, (await StatusAsync(Api, Id(run), "completed")).Text("output.text"));
        Assert.Equal((times, 1), (Acts.Count, Acts.Distinct().Count()));
    }

    [Fact]
    public async Task A_script_that_is_killed_midway_goes_on_from_the_log_and_repeats_no_write()
    {
        var counted = 0;
        await SlowActAsync();
        await HttpToolAsync("count", http => http.Response.WriteAsJsonAsync(Interlocked.Increment(ref counted)));
        await BotAsync(
            RunThenRepeat(
                """
                const before = await tools.count({ lot: Math.random() });
                return [before, await tools.act({}).catch(error => error.code), await tools.count({})];
                """),
            """{"instructions": "Act.", "tools": ["run_code", "act", "count"]}""");
        var run = await Agents(0).PostAsync(Runs, new { input = "Go", background = true });
        await UntilAsync(() => !Acts.IsEmpty);

        Stack["agents"].Kill();
        await ExpireLeasesAsync();
        Damaged.SetResult();

        Assert.Equal("""[1,"outcome_unknown",2]""", (await StatusAsync(Api, Id(run), "completed")).Text("output.text"));
        Assert.Equal((1, 2), (Acts.Count, counted));
    }

    [Fact]
    public async Task A_replica_that_is_told_to_stop_finishes_its_write_before_it_hands_the_run_over()
    {
        await SlowActAsync();
        await BotAsync(CallThenRepeat(("act", "{}")), WithAct);
        using var stream = await Agents(0).StreamAsync(Runs, new { input = "Go", stream = true });
        await UntilAsync(() => !Acts.IsEmpty);

        await Stack["agents"].SignalAsync("TERM");
        var run = (await stream.ToEndAsync())[0].Data.Text("run_id");
        Damaged.SetResult();
        await UntilAsync(() => Stack["agents"].HasExited);

        Assert.Equal("\"done\"", (await StatusAsync(Api, run, "completed")).Text("output.text"));
        Assert.Single(Acts);
    }

    [Fact]
    public async Task A_crash_while_a_called_agent_works_leaves_one_call_to_it_and_the_request_open()
    {
        await Api.PutAsync("/v1/agents/helper", new { instructions = "Help." });
        var model = await BotAsync(
            async call =>
            {
                if (call.Messages[0].Text("content").StartsWith("Help", StringComparison.Ordinal))
                {
                    await Damaged.Task;
                    await call.AnswerAsync("Helped");
                    return;
                }

                await CallThenRepeat((call.Request.Text("tools.0.function.name"), """{"input": "Task"}"""))(call);
            },
            new { instructions = "Lead.", agents = new[] { "helper" } });
        var answer = Api.With("Idempotency-Key", "mine").PostAsync(Runs, new { input = "Go" });
        await UntilAsync(() => model.Calls.Count >= 2);

        await CrashAgentsAsync();
        Damaged.SetResult();

        var run = await answer;
        Assert.Equal(("completed", "\"Helped\""), (run.Text("status"), run.Text("output.text")));
        Assert.Single((await Api.GetAsync($"/v1/runs?parent_id={Id(run)}")).Items());
        Assert.Single((await Api.GetAsync("/v1/runs")).Items());
    }

    [Fact]
    public async Task A_crash_while_a_run_waits_for_approval_loses_neither_the_wait_nor_its_stream()
    {
        var bodies = await RecordingToolAsync();
        await BotAsync(CallThenRepeat(("act", "{}")), WithAct);
        var run = await Api.PostAsync(Runs, new { input = "Go" });
        using var stream = await Api.StreamAsync($"/v1/runs/{Id(run)}/events");
        await stream.UntilAsync("run.waiting");

        await CrashAgentsAsync();
        await Stack.ReviveAsync();
        await AnswerAsync(run, """{"approved": true}""");

        AssertWhole("""{"done":1}""", await stream.ToEndAsync());
        Assert.Single(bodies);
    }

    [Fact]
    public async Task A_run_does_without_a_recall_and_hears_of_a_connection_made_while_Agents_was_down()
    {
        var ada = Api.For("ada");
        await RecordingToolAsync(approval: false);
        await NeedCrmAsync();
        await ada.PostAsync("/v1/memories", new { text = "Go is my favourite game." });
        await BotAsync(
            CallThenRepeat(("act", "{}")),
            """{"instructions": "Act.", "tools": ["act"], "memory": {"extract": false}}""");
        Stack["retrieval"].Kill();
        var run = await ada.PostAsync(Runs, new { input = "Go" });

        Stack.Replicas("agents").ToList().ForEach(replica => replica.Kill());
        await ConnectCrmAsync(ada);
        await Stack.ReviveAsync();

        var events = await EventsAsync(run);
        AssertWhole("""{"done":1}""", events);
        Assert.DoesNotContain(events, e => e.Name == "memories.recalled");
    }

    [Fact]
    public async Task A_run_that_keeps_killing_its_replica_fails_and_takes_no_other_run_with_it()
    {
        var model = await BotAsync(async call =>
        {
            await (IsPoison(call) ? call.HangAsync() : Damaged.Task);
            await call.AnswerAsync("Unharmed");
        });
        Stack.Replicas("agents").Last().Kill();
        var poison = await Api.PostAsync(Runs, new { input = "Poison", background = true });
        var innocent = await Api.PostAsync(Runs, new { input = "Hi", background = true });
        await UntilAsync(() => model.Calls.Count >= 2);

        // The first three crashes would show nothing that the last two do not.
        await ChangeJobsAsync("crashes = 3");
        await CrashAgentsAsync();
        await UntilAsync(() => model.Calls.Count(IsPoison) >= 2);
        await CrashAgentsAsync();
        Damaged.SetResult();
        await Wait.ForAsync(() => Stack.HealthAsync(Stack["agents"]), health => health == "");

        var failed = await StatusAsync(Api, Id(poison), "failed");
        Assert.Equal("run_interrupted", failed.Text("error.code"));
        Assert.EndsWith("died 5 times.", failed.Text("error.message"), StringComparison.Ordinal);
        Assert.Equal(2, model.Calls.Count(IsPoison));
        AssertWhole("Unharmed", await EventsAsync(innocent));

        static bool IsPoison(ModelCall call) => call.Messages[^1].Text("content") == "Poison";
    }

    private static string Id(JsonNode run) => run.Text("id");

    private static async Task WakeAndStopAsync(ServiceProcess frozen)
    {
        await frozen.SignalAsync("CONT");
        await Wait.ForAsync(() => Stack.HealthAsync(frozen), health => health == "");
        await frozen.EndAsync("TERM");
    }

    private async Task<EventReader> FirstWordsAsync()
    {
        var stream = await Api.StreamAsync(Runs, new { input = "Hi", stream = true });
        await stream.UntilAsync("text.delta");
        return stream;
    }
}
