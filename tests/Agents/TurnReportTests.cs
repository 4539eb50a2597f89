using CsCheck;
using Parley.Agents.Analytics;
using Parley.Agents.Context;
using Parley.Agents.Events;
using Parley.Agents.Guardrails;
using Parley.Agents.Loop;
using Parley.Agents.Runs;

namespace Parley.Tests.Agents;

public sealed class TurnReportTests : AgentTest
{
    [Fact]
    public void Whatever_happens_a_runs_messages_add_up_to_its_usage()
    {
        HashSet<int> lastPlaces = [];
        Gen.Int.Holds(
            seed =>
            {
                var random = new Random(seed);
                var state = RunState.Of(new RandomWorld(random, hasScripts: true).Play()
                    .SelectMany(stored => WithUsage(stored.Parse(), random)));
                var messages = RunMessages.ForTranscript(state).ToList();

                var shares = TurnReports.ShareOut(state, messages);

                var answers = messages.Index().Where(said => said.Item.Role == "assistant").ToList();
                Assert.Equal(state.Usage, shares.Values.Aggregate(Usage.None, (sum, share) => sum.Plus(share)));
                Assert.Equal(answers.Select(said => said.Index + 1), shares.Keys.Where(place => place > 0).Order());
                Assert.All(answers.SkipLast(1).Where(said => said.Item.ToolCalls.Count > 0), said => Assert.Equal(
                    state.Steps.Single(step => step.Calls.Exists(call => call.Id == said.Item.ToolCalls[0].Id))
                        .Finished.Usage,
                    shares[said.Index + 1]));
                lastPlaces.Add(shares.Keys.DefaultIfEmpty(-1).Max());
            },
            cases: 200);

        Assert.Superset(new HashSet<int> { 0, 1, 3 }, lastPlaces);
    }

    [Fact]
    public void The_clock_stands_while_a_run_waits()
    {
        var waiting = Run.From(new("run", "bot", 1, "conv", null, "Hi", default), RunStatus.Waiting, RunOutcome.None);
        (RunEvent Event, int Second)[] log =
        [
            (new RunStarted("run", "conv", "bot", default), 10), (new ReasoningDelta(1, "Hm"), 11),
            (new RunSettled(waiting), 12), (new RunSettled(waiting), 50), (new RunResumed(default), 100),
            (new TextDelta(2, "a"), 103), (new TextDelta(2, "b"), 104),
        ];

        var clock = WorkClock.Of(log.Select(entry => new LoggedEvent(entry.Event, At(entry.Second))));

        Assert.Equal((TimeSpan.FromSeconds(5), TimeSpan.FromSeconds(7)), (clock.FirstText, clock.At(At(105))));

        static DateTime At(int second) => DateTime.UnixEpoch.AddSeconds(second);
    }

    [Fact]
    public async Task A_turn_that_waited_an_hour_for_approval_is_reported_without_that_hour()
    {
        await RecordingToolAsync();
        await BotAsync(CallThenRepeat(("act", "{}"), ("my secret", "{}")), WithAct);
        var run = await Api.PostAsync(Runs, new { input = "Go" });
        await using var database = Npgsql.NpgsqlDataSource.Create(Stack.Postgres);
        await using var age = database.CreateCommand(
            "update agents.run_events set created_at = created_at - interval '1 hour' where run_id = $1");
        age.Parameters.AddWithValue(run.Text("id"));
        await age.ExecuteNonQueryAsync(Cancellation);

        await AnswerAsync(run, """{"approved": true}""");
        await StatusAsync(Api, run.Text("id"), "completed");

        var total = (await Api.GetAsync("/v1/analytics?group_by=total")).Items()[0];
        var tools = (await Api.GetAsync("/v1/analytics/tools")).Items();
        Assert.InRange((int)total["duration_p50_ms"]!, (int)total["first_token_p50_ms"]!, 3_599_000);
        Assert.Equal(
            ["(unknown) 1 1", "act 1 0"],
            tools.Select(row => $"{row["tool"]} {row["calls"]} {row["errors"]}").Order(StringComparer.Ordinal));
    }

    [Fact]
    public async Task A_message_that_a_judge_refuses_is_a_failed_turn_with_a_cost_and_no_message()
    {
        await BotAsync(
            Replies("unsafe"),
            """{"instructions": "Help.", "guardrails": [{"type": "judge", "on": ["input"], "policy": "No."}]}""");

        var run = await Api.PostAsync(Runs, new { input = "Hi" });

        var total = (await Api.GetAsync("/v1/analytics?group_by=total")).Items()[0];
        Assert.Empty(await TranscriptAsync(Api, run));
        Assert.Equal(
            [1, 0, ModelCall.InputTokens, null],
            "failed_turns messages input_tokens duration_p50_ms".Split(' ').Select(name => (int?)total[name]));
    }

    [Fact]
    public async Task A_question_is_unanswered_when_neither_the_documents_nor_a_tool_gave_the_answer()
    {
        await Api.PutAsync("/v1/collections/faq", new { });
        await ScriptToolAsync("act", "function run() { return 1; }");
        await BotAsync(
            call => call.Messages[^1].Text("content") switch
            {
                "My order?" => call.CallToolsAsync(("act", "{}")),
                "Refunds?" => call.AnswerAsync("In two weeks [1]."),
                "Warranty?" => call.CallToolsAsync(("escalate", """{"reason": "It is not in the documents."}""")),
                _ => call.AnswerAsync("No idea."),
            },
            """
            {"instructions": "Help.", "collections": ["faq"], "tools": ["act"], "escalation": {"summary_model": null}}
            """);
        await Api.PutAsync("/v1/agents/poet", new { instructions = "Rhyme." });

        await Api.PostAsync(Runs, new { input = "Vouchers?" });
        await Api.PostAsync(
            "/v1/collections/faq/documents", """{"documents": [{"id": "a", "text": "Refunds take 14 days."}]}""");
        await Wait.ForAsync(
            () => Api.GetAsync("/v1/collections/faq/documents/a"), now => now.Text("status") == "ready");
        foreach (var input in new[] { "Refunds?", "My order?", "Refunds in Norway?", "Warranty?" })
        {
            await Api.PostAsync(Runs, new { input });
        }

        await Api.PostAsync("/v1/agents/poet/runs", new { input = "Cats?" });

        var questions = (await Api.GetAsync("/v1/analytics/unanswered")).Items();
        Assert.Equal(["Warranty?", "Refunds in Norway?", "Vouchers?"], questions.Select(row => row.Text("question")));
        Assert.Equal((0, 1), ((int)questions[1]["nothing_found"]!, (int)questions[2]["nothing_found"]!));
    }

    // Whole dollars, so that the order of the sum makes no difference.
    private static RunEvent[] WithUsage(RunEvent happened, Random random)
    {
        var used = new Usage(random.Next(99), random.Next(9), 1, 1, random.Next(30) == 0 ? null : 1, false);
        return happened switch
        {
            StepFinished step => [step with { Usage = used }],
            ToolFinished call => [call with { Usage = used }],
            RunStarted => [happened, new GuardrailChecked("judge", Stage.Input, default, null, null, null, used, 0)],
            _ => [happened],
        };
    }
}
