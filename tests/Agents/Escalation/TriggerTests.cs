using System.Text.Json.Nodes;

namespace Parley.Tests.Agents.Escalation;

public sealed class TriggerTests : EscalationTest
{
    [Fact]
    public async Task The_tool_ends_the_turn_and_only_the_operator_learns_its_reason_and_priority()
    {
        await StartAsync(script: async call =>
        {
            await call.SayAsync("One moment.");
            await call.CallToolsAsync(("escalate", """{"reason": "Smells of fraud", "priority": "urgent"}"""));
        });

        var run = await SayAsync("Refund me");

        Assert.Equal(
            ("completed", "escalated", "One moment."),
            (run.Text("status"), run.Text("stop_reason"), run.Text("output.text")));
        Assert.Equal(
            ["user: Refund me", "assistant: One moment.", """tool: {"escalated":true}""", Told], await LinesAsync());
        var open = await OpenAsync();
        Assert.Equal(
            ("tool", "Smells of fraud", "urgent", run.Text("id"), "ada", "bot"),
            (open.Text("trigger"), open.Text("reason"), open.Text("priority"), open.Text("run_id"), open.Text("user"),
                open.Text("agent")));
        Assert.Single(Steps);
        JsonNode[] seenByAda =
        [
            run, await Ada.GetAsync(Chat), await Ada.GetAsync($"{Chat}/messages"),
            .. (await EventsAsync(run)).Select(happened => happened.Data),
        ];
        Assert.All(seenByAda, seen => Assert.DoesNotMatch("fraud|urgent", seen.ToJsonString()));
    }

    [Fact]
    public async Task After_asking_for_a_person_the_user_is_told_once_and_the_agent_is_silent_but_for_its_guardrails()
    {
        await StartAsync(
            """
            {"notice": "Hold on.", "summary_model": null},
            "guardrails": [{"type": "pii"}, {"type": "deny", "on": ["input"], "patterns": ["password"]}]
            """);

        var asked = await SayAsync("Can I TALK to a human?!");
        var silent = await SayAsync("Mail ada@example.com, I want to talk to a human");
        var blocked = await SayAsync("My password");
        var edit = await Ada.TryAsync(HttpMethod.Post, Runs, new { input = "Hi", replaces = asked.Text("id") });

        Assert.All([asked, silent], run => Assert.Equal(
            ("completed", "escalated", "", 0),
            (run.Text("status"), run.Text("stop_reason"), run.Text("output.text"),
                (int)run.At("usage.input_tokens")!)));
        Assert.Equal("guardrail", blocked.Text("stop_reason"));
        Assert.Equal((409, "conversation_escalated"), edit.Problem);
        Assert.Equal(
            ["user: Can I TALK to a human?!", "notice: Hold on.", "user: Mail [EMAIL], I want to talk to a human"],
            await LinesAsync());
        var open = await OpenAsync();
        Assert.Equal(
            ("user", "The user wrote \"talk to a human\".", "user: Can I TALK to a human?!", "extract"),
            (open.Text("trigger"), open.Text("reason"), open.Text("summary"), open.Text("summary_source")));
        Assert.Empty(Steps);
    }

    [Fact]
    public async Task A_question_asked_again_escalates_but_counts_afresh_after_a_hand_back()
    {
        await StartAsync("""{"repeats": 2}""");

        await SayAsync("Where is my order?");
        await SayAsync("where is my order");
        var open = await OpenAsync();
        await Api.PostAsync($"{Chat}/hand-back");
        var after = await SayAsync("Where is my order?");

        Assert.Equal(
            ("frustration", "high", "The user asked the same 2 times."),
            (open.Text("trigger"), open.Text("priority"), open.Text("reason")));
        Assert.Equal(("finished", "active"), (after.Text("stop_reason"), await StatusAsync()));
    }

    [Fact]
    public async Task The_second_bad_rating_escalates_by_itself_and_none_from_before_a_hand_back_counts()
    {
        await StartAsync();
        JsonNode[] runs = [await SayAsync("One"), await SayAsync("Two"), await SayAsync("Three")];

        await RateAsync(runs[0], "down");
        await RateAsync(runs[1], "up");
        Assert.Equal("active", await StatusAsync());
        await RateAsync(runs[1], "down");
        Assert.Equal("The user rated 2 answers down.", (await OpenAsync()).Text("reason"));

        await Api.PostAsync($"{Chat}/hand-back");
        await RateAsync(runs[2], "down");
        await RateAsync(await SayAsync("Four"), "down");
        Assert.Equal("active", await StatusAsync());

        Task RateAsync(JsonNode run, string rating) =>
            Ada.PutAsync($"{Chat}/messages/{run.Text("id")}/feedback", new { rating });
    }

    [Fact]
    public async Task A_model_can_find_frustration_and_one_that_fails_holds_up_no_answer()
    {
        await StartAsync(
            """{"frustration_model": "default"}""",
            call => (IsStep(call), call.Messages[^1].Text("content")) switch
            {
                (false, """["Fine"]""") => call.AnswerAsync("calm"),
                (false, """["Fine","Hm"]""") => call.FailAsync(400, "No."),
                (false, """["Fine","Hm","Oh, wonderful"]""") => call.AnswerAsync("Frustrated."),
                _ => call.AnswerAsync("Ok"),
            });

        JsonNode[] runs = [await SayAsync("Fine"), await SayAsync("Hm"), await SayAsync("Oh, wonderful")];

        Assert.Equal(
            [("finished", 20), ("finished", 10), ("escalated", 10)],
            runs.Select(run => (run.Text("stop_reason"), (int)run.At("usage.input_tokens")!)));
        Assert.Equal("A model found the user frustrated.", (await OpenAsync()).Text("reason"));
    }

    [Theory]
    [InlineData(true, "escalated", "escalated")]
    [InlineData(false, "step_limit", "active")]
    public async Task The_step_limit_escalates_unless_that_is_off(bool isOn, string stopReason, string status)
    {
        await StartAsync(
            $$"""{"step_limit": {{(isOn ? "true" : "false")}}}, "max_steps": 1""",
            call => call.CallToolsAsync(("missing", "{}")));

        var run = await SayAsync("Go");

        Assert.Equal((stopReason, status), (run.Text("stop_reason"), await StatusAsync()));
        Assert.Equal(isOn ? ["step_limit"] : [], (await Api.GetAsync(Queue)).Items().Select(it => it.Text("trigger")));
    }

    [Fact]
    public async Task Without_the_field_only_an_operator_escalates()
    {
        await StartAsync("false");

        var run = await SayAsync("This is useless, let me talk to a human");
        var refused = await Ada.TryAsync(HttpMethod.Post, $"{Chat}/escalate");
        await Api.PostAsync($"{Chat}/escalate");

        Assert.Equal("Ok", run.Text("output.text"));
        Assert.Null(Assert.Single(Steps).Request["tools"]);
        Assert.False((bool)(await Ada.GetAsync("/v1/agents/bot"))["escalation"]!);
        Assert.Equal((409, "escalation_disabled"), refused.Problem);
        Assert.Equal("operator", (await OpenAsync()).Text("trigger"));
        Assert.Equal("escalated", (await SayAsync("Hello?")).Text("stop_reason"));
    }

    [Fact]
    public async Task A_fork_that_escalates_changes_nothing()
    {
        var isForked = false;
        await StartAsync(script: call => isForked ? call.CallToolsAsync(("escalate", "{}")) : call.AnswerAsync("Ok"));
        var run = await SayAsync("Hi");

        isForked = true;
        var fork = await Api.PostAsync($"/v1/runs/{run.Text("id")}/fork", new { step = 1 });

        Assert.Equal(("escalated", "active"), (fork.Text("stop_reason"), await StatusAsync()));
    }

    [Fact]
    public async Task The_field_is_stored_with_its_defaults_and_each_bad_part_is_named()
    {
        await StartAsync();
        var stored = await Api.GetAsync("/v1/agents/bot");

        var again = await Api.PutAsync("/v1/agents/copy", stored);
        var bad = await TryAsync(
            """{"repeats": 1, "notice": null, "request_phrases": ["?!", null], "frustration_phrases": null}""");

        Assert.Equal(3, (int)stored.At("escalation.repeats")!);
        Assert.True(JsonNode.DeepEquals(stored["escalation"], again["escalation"]));
        Assert.True((bool)(await Ada.GetAsync("/v1/agents/bot"))["escalation"]!);
        Assert.Equal(
            ["frustration_phrases", "notice", "repeats", "request_phrases[0]", "request_phrases[1]"],
            Fields(bad).Select(field => field["escalation.".Length..]));
        Assert.Equal(["escalation"], Fields(await TryAsync("""{"phrases": []}""")));

        Task<Reply> TryAsync(string settings) =>
            Api.TryAsync(HttpMethod.Put, "/v1/agents/bad", $$"""{"instructions": "x", "escalation": {{settings}}}""");
    }
}
