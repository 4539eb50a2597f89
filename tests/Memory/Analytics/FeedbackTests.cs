namespace Parley.Tests.Memory.Analytics;

public sealed class FeedbackTests : TrafficTest
{
    [Fact]
    public async Task A_user_rates_an_answer_changes_the_rating_and_withdraws_it()
    {
        var turn = await TurnAsync("u1");
        var browser = await Api.TokenAsync("u1");
        var answer = (await browser.GetAsync($"{turn.Path}/messages")).Text("data.1.id");
        var byId = $"{turn.Path}/messages/{answer}/feedback";

        var rated = await browser.PutAsync(turn.Feedback, new { rating = "down", comment = "Wrong\0." });
        var first = await ShownAsync();
        await browser.PutAsync(byId, new { rating = "up" });
        await browser.PutAsync(byId, new { rating = "up", comment = " " });
        var second = await ShownAsync();
        await browser.DeleteAsync(byId);
        await browser.DeleteAsync(turn.Feedback);

        Assert.Equal(answer, rated.Text("message_id"));
        Assert.Equal([null, "down Wrong\uFFFD."], first);
        Assert.Equal([null, "up "], second);
        Assert.Equal([null, null], await ShownAsync());
        Assert.Equal(
            ["feedback.created", "feedback.updated", "feedback.deleted"],
            await SqlAsync($"select type from memory.outbox where tenant = $1 and subject = '{answer}' order by id"));

        async Task<List<string?>> ShownAsync() => (await browser.GetAsync($"{turn.Path}/messages")).Items().ConvertAll(
            message => message["feedback"] is { } given ? $"{given["rating"]} {given["comment"]}" : null);
    }

    [Fact]
    public async Task A_comment_is_redacted_as_the_tenant_asks()
    {
        await Api.PutAsync("/v1/privacy", """{"redact": ["email"]}""");

        await RateAsync(await TurnAsync("u1"), "down", "Write to me@example.com");

        Assert.Equal("Write to [EMAIL]", (await Api.GetAsync("/v1/feedback")).Text("data.0.comment"));
    }

    [Fact]
    public async Task Bad_feedback_is_refused_with_its_cause()
    {
        var (turn, user) = (await TurnAsync("u1"), Api.For("u1"));
        var question = (await user.GetAsync($"{turn.Path}/messages")).Text("data.0.id");

        var empty = await user.TryAsync(HttpMethod.Put, turn.Feedback, new { comment = new string('x', 4001) });
        var ofQuestion = await user.TryAsync(
            HttpMethod.Put, $"{turn.Path}/messages/{question}/feedback", new { rating = "up" });
        var filtered = await Api.TryAsync(HttpMethod.Get, "/v1/feedback?rating=meh&from=2026-02-01&to=2026-01-01");

        Assert.Equal(
            "\"rating\" must be one of: up, down. \"comment\" can have at most 4000 characters, not 4001.",
            empty.Detail);
        Assert.Equal(
            (400, "Only an answer can be rated, and this message's role is user."),
            (ofQuestion.Status, ofQuestion.Detail));
        Assert.Equal("\"rating\" must be one of: up, down. \"to\" cannot be before \"from\".", filtered.Detail);
    }

    [Fact]
    public async Task An_operator_lists_feedback_with_its_question_and_answer_the_latest_change_first()
    {
        var one = await TurnAsync("u1", "One?");
        var two = await TurnAsync("u1", "Two?", agent: "sales", after: one);
        await RateAsync(one, "up");
        await RateAsync(two, "up");
        await RateAsync(await TurnAsync("u2", "Three?"), "down");
        await RateAsync(one, "down", "On second thought");
        await SqlAsync("update memory.feedback set updated_at = '2020-05-01Z' where tenant = $1 and user_id = 'u2'");

        var page = await Api.GetAsync("/v1/feedback?limit=1");

        Assert.Equal(
            ["One?", "On: One?", "On second thought", "u1", "bot", one.Conversation, one.End.RunId],
            "question answer comment user agent conversation_id run_id".Split(' ').Select(page.Items()[0].Text));
        Assert.Equal(["Three?", "Two?"], await QuestionsAsync($"after={page.Text("next")}"));
        Assert.Equal(["One?", "Three?"], await QuestionsAsync("rating=down"));
        Assert.Equal(["Two?"], await QuestionsAsync("agent=sales"));
        Assert.Equal(["One?", "Two?"], await QuestionsAsync("user=u1"));
        Assert.Equal(["Three?"], await QuestionsAsync("from=2020-05-01&to=2020-05-02"));
        Assert.Empty(await QuestionsAsync("to=2020-05-01"));

        await Api.DeleteAsync(one.Path);
        Assert.Equal(["Three?"], await QuestionsAsync(""));

        async Task<List<string>> QuestionsAsync(string query) =>
            (await Api.GetAsync($"/v1/feedback?{query}")).Items().ConvertAll(entry => entry.Text("question"));
    }

    [Fact]
    public async Task Nobody_but_its_user_changes_a_rating_and_only_the_tenants_operator_lists_it()
    {
        var (turn, own) = (await TurnAsync("u1"), await TurnAsync("u2"));
        await RateAsync(turn, "up");
        var (tenant, token) = (await Stack.NewTenantAsync(), await Api.TokenAsync("u2"));
        var chat = await Api.KeyAsync("chat");
        (Api Caller, string Path, int Status)[] attempts =
        [
            (token, turn.Feedback, 404),
            (token, $"{own.Path}/messages/{turn.End.RunId}/feedback", 404),
            (await Api.TokenAsync("u1", agents: ["other"]), turn.Feedback, 404),
            (chat, turn.Feedback, 404),
            (tenant.For("u1"), turn.Feedback, 404),
            (Api, turn.Feedback, 403),
        ];

        foreach (var (caller, path, status) in attempts)
        {
            Assert.Equal(status, (await caller.TryAsync(HttpMethod.Put, path, new { rating = "down" })).Status);
            Assert.Equal(status, (await caller.TryAsync(HttpMethod.Delete, path)).Status);
        }

        Assert.Equal(403, (await token.TryAsync(HttpMethod.Get, "/v1/feedback")).Status);
        Assert.Equal(403, (await chat.TryAsync(HttpMethod.Get, "/v1/feedback")).Status);
        Assert.Empty((await tenant.GetAsync("/v1/feedback")).Items());
        Assert.Empty((await Api.For("u2").GetAsync("/v1/feedback?user=u1")).Items());
        Assert.Equal("up", Assert.Single((await Api.GetAsync("/v1/feedback")).Items()).Text("rating"));
    }
}
