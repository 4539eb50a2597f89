using System.Text.Json.Nodes;
using Parley.Contracts.Memory;

namespace Parley.Tests.Memory.Analytics;

public sealed class ReportTests : TrafficTest
{
    private const string March = "from=2025-03-01&to=2025-04-01";

    [Fact]
    public async Task Each_figure_counts_what_it_is_defined_to()
    {
        var first = await TurnAsync("u1", report: new()
        {
            DurationMs = 100,
            FirstTokenMs = 10,
            ToolsCalled = { "find", "find", "pay" },
            ToolsFailed = { "find" },
        });
        var second = await TurnAsync("u1", after: first, report: new() { DurationMs = 900, FirstTokenMs = 90 });
        var third = await TurnAsync(
            "u1", "Refunds?", report: new() { DurationMs = 200, Unanswered = "nothing_cited" });
        await TurnAsync("u2", report: new() { Status = "failed" });
        await TurnAsync("u2", report: new() { Status = "cancelled" });
        await Task.WhenAll(RateAsync(first, "up"), RateAsync(second, "up"), RateAsync(third, "down"));
        await Api.PostAsync($"{third.Path}/messages", new { text = "I will take over." });
        await Api.PostAsync($"{third.Path}/hand-back", new { });
        await Api.PostAsync($"{third.Path}/messages", new { text = "Once more." });

        var total = Assert.Single((await Api.GetAsync("/v1/analytics?group_by=total")).Items());

        var expected = JsonNode.Parse(
            """
            {"day": null, "agent": null, "conversations": 4, "users": 2, "turns": 5, "messages": 10, "failed_turns": 1,
             "cancelled_turns": 1, "input_tokens": 50, "output_tokens": 25, "cost_usd": 0.5, "duration_p50_ms": 200,
             "duration_p95_ms": 900, "first_token_p50_ms": 10, "first_token_p95_ms": 90, "rated_up": 2, "rated_down": 1,
             "satisfaction": 0.6667, "escalated_conversations": 1, "escalation_rate": 0.25, "tool_calls": 3,
             "tool_errors": 1, "unanswered": 1}
            """);
        Assert.Equal(expected!.ToJsonString(), total.ToJsonString());
        Assert.Equal(["find 2 1", "pay 1 0"], await RowsAsync("/tools", "tool calls errors"));
    }

    [Fact]
    public async Task Days_are_those_of_the_time_zone_and_a_group_counts_a_conversation_once()
    {
        var first = await TurnAsync("u1", report: new() { ToolsCalled = { "find" } });
        var second = await TurnAsync("u1", after: first);
        var third = await TurnAsync("u1", agent: "sales", after: first, report: new() { Usage = new() });
        await RateAsync(second, "up");
        await Api.PostAsync($"{first.Path}/messages", new { text = "I will take over." });

        // In Berlin, 30 March has 23 hours and ends at 22:00 UTC.
        await MoveAsync(first, "2025-03-29 23:00Z");
        await MoveAsync(second, "2025-03-30 21:59Z");
        await MoveAsync(third, "2025-03-30 22:00Z");
        await SqlAsync("update memory.escalations set created_at = '2025-03-10 12:00Z' where tenant = $1");

        Assert.Equal(
            ["2025-03-10 1 0 0 1 0", "2025-03-29 1 1 0 0 0.1", "2025-03-30 1 2 1 0 "],
            await RowsAsync($"?{March}", "day conversations turns rated_up escalation_rate cost_usd"));
        Assert.Equal(
            ["2025-03-10 sales 0 0", "2025-03-30 bot 2 1", "2025-03-31 sales 1 0"],
            await RowsAsync($"?{March}&time_zone=Europe/Berlin&group_by=day,agent", "day agent turns rated_up"));
        Assert.Equal(
            ["2"], await RowsAsync("?from=2025-03-30&to=2025-03-31&time_zone=Europe/Berlin&group_by=total", "turns"));
        Assert.Equal(["bot 1 2", "sales 1 1"], await RowsAsync($"?{March}&group_by=agent", "agent users turns"));
        Assert.Equal([" 2 0"], await RowsAsync($"?{March}&group_by=total&agent=bot", "agent turns escalation_rate"));
        Assert.Equal(["2025-03-29 bot find"], await RowsAsync($"/tools?{March}&group_by=day,agent", "day agent tool"));
        Assert.Empty(await RowsAsync("", "day"));

        var page = await Api.GetAsync($"/v1/analytics?{March}&limit=2");
        Assert.Equal(["2025-03-30"], await RowsAsync($"?{March}&after={page.Text("next")}", "day"));
    }

    [Fact]
    public async Task A_turn_that_is_ended_again_counts_once()
    {
        var turn = await TurnAsync("u1");

        await Task.WhenAll(
            Enumerable.Range(0, 4).Select(_ => Rpc.EndTurnAsync(turn.End, AsService("u1")).ResponseAsync));

        Assert.Equal(["1 10 0.1"], await RowsAsync("?group_by=total", "turns input_tokens cost_usd"));
        Assert.Equal(10, (int)(await Api.GetAsync(turn.Path)).At("usage.input_tokens")!);
    }

    [Fact]
    public async Task Alike_questions_are_one_row_and_small_talk_is_none()
    {
        string[] asked =
        [
            "Hi!", "Thanks a lot 👍", "Good morning", "¡Muchas gracias!", "谢谢！", "How are you?", "ok, got it",
            "Do you ship to Norway?", "Hello, how do I reset my password?", "Password resetting",
        ];
        Turn? last = null;
        foreach (var question in asked)
        {
            last = await TurnAsync("u1", question, after: last, report: Unanswered("nothing_cited"));
        }

        last = await TurnAsync("u2", "reset PASSWORD please", report: Unanswered("nothing_found"));

        Assert.Equal(
            ["reset PASSWORD please 3 1 2", "Do you ship to Norway? 1 0 1"],
            await RowsAsync("/unanswered", "question turns nothing_found conversations"));
        Assert.Equal(
            [$"{last.Conversation} {last.End.RunId}"],
            await RowsAsync("/unanswered?limit=1", "conversation_id run_id"));
        Assert.Equal(["4"], await RowsAsync("?group_by=total", "unanswered"));
    }

    [Fact]
    public async Task A_deleted_conversation_leaves_the_figures_and_a_late_turn_does_not_bring_it_back()
    {
        var turn = await TurnAsync("u1", "Is my illness covered?", report: Unanswered("nothing_found"));
        await RateAsync(turn, "down");
        await TurnAsync("u2");

        await Api.For("u1").DeleteAsync(turn.Path);
        await Rpc.EndTurnAsync(turn.End, AsService("u1"));

        Assert.Equal(["1 1 0 0"], await RowsAsync("?group_by=total", "users turns rated_down unanswered"));
        Assert.Equal(["u2"], await SqlAsync("select user_id from memory.turns where tenant = $1"));
    }

    [Fact]
    public async Task No_question_becomes_a_formula_in_the_csv()
    {
        await TurnAsync("u1", "=cmd|calc;\"@sum\n -1\t+2", report: Unanswered("nothing_found"));

        var questions = await Api.TryAsync(HttpMethod.Get, "/v1/analytics/unanswered?format=csv");
        var figures = await Api.With("Accept", "text/csv").TryAsync(HttpMethod.Get, "/v1/analytics?group_by=agent");

        Assert.Contains("\nbot,\"'=cmd|calc;'\"\"@sum\n' -1\t'+2\",1,1,1,", questions.Body);
        Assert.StartsWith("day,agent,conversations,users,turns,", figures.Body);
        Assert.EndsWith("\n,bot,1,1,1,2,0,0,10,5,0.1,,,,,0,0,,0,0,0,0,1", figures.Body.TrimEnd());
    }

    [Fact]
    public async Task A_csv_file_with_too_many_rows_is_refused_and_not_cut_short()
    {
        await TurnAsync("u1");
        await SqlAsync(
            "update memory.turns set tools_called = array(select generate_series(0, 50000)::text) where tenant = $1");

        var reply = await Api.TryAsync(HttpMethod.Get, "/v1/analytics/tools?format=csv");

        Assert.Equal(
            (400, "\"from\" must be nearer to \"to\": a CSV file has at most 50000 rows."),
            (reply.Status, reply.Detail));
    }

    [Fact]
    public async Task A_report_needs_scope_operator_and_shows_no_other_tenant_or_user()
    {
        var report = Unanswered("nothing_found");
        report.ToolsCalled.Add("find");
        var turn = await TurnAsync("u1", "Refunds?", report: report);
        await RateAsync(turn, "up");
        await Api.PostAsync($"{turn.Path}/messages", new { text = "I will take over." });
        var (tenant, token) = (await Stack.NewTenantAsync(), await Api.TokenAsync("u1"));
        var key = await Api.KeyAsync("chat", "models");

        foreach (var path in new[] { "/v1/analytics", "/v1/analytics/tools", "/v1/analytics/unanswered" })
        {
            Assert.NotEmpty((await Api.For("u1").GetAsync(path)).Items());
            Assert.Empty((await Api.For("u2").GetAsync(path)).Items());
            Assert.Empty((await tenant.GetAsync(path)).Items());
            Assert.Equal(403, (await token.TryAsync(HttpMethod.Get, path)).Status);
            Assert.Equal(403, (await key.TryAsync(HttpMethod.Get, path)).Status);
        }
    }

    [Fact]
    public async Task A_bad_query_is_refused_with_every_cause()
    {
        (string Query, string Fields)[] queries =
        [
            ("group_by=user&time_zone=../etc&format=xml&from=yesterday", "format from group_by time_zone"),
            ("from=2025-02-01&to=2025-01-01", "to"),
            ("from=2000-01-01&to=2025-01-01", "from"),
            ("from=0001-01-01&to=9999-12-31&time_zone=Asia/Tokyo", "from to"),
        ];

        foreach (var (query, fields) in queries)
        {
            var errors = (await Api.TryAsync(HttpMethod.Get, $"/v1/analytics?{query}")).Json["errors"]!.AsObject();
            Assert.Equal(fields, string.Join(' ', errors.Select(error => error.Key).Order(StringComparer.Ordinal)));
        }

        Assert.Empty(await RowsAsync("?from=2025-01-01&to=2025-01-01", "day"));
    }

    private static TurnReport Unanswered(string why) => new() { Unanswered = why };

    private async Task<List<string>> RowsAsync(string query, string fields) =>
        (await Api.GetAsync($"/v1/analytics{query}")).Items()
        .ConvertAll(row => string.Join(' ', fields.Split(' ').Select(field => row[field])));

    private Task<List<string>> MoveAsync(Turn turn, string time) => SqlAsync(
        $"""
        with moved as (update memory.turns set asked_at = '{time}' where tenant = $1 and run_id = '{turn.End.RunId}')
        update memory.feedback set asked_at = '{time}'
        where message_id in (select id from memory.messages where run_id = '{turn.End.RunId}')
        """);
}
