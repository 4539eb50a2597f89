using System.Text.Json.Nodes;
using Parley.Tests.Gateway.Mcp;

namespace Parley.Tests.Agents.Escalation;

public sealed class LiveTests : EscalationTest
{
    private string Events => $"{Chat}/events";

    [Fact]
    public async Task The_stream_has_replies_and_statuses_and_each_id_resumes_it_with_nothing_missed_or_doubled()
    {
        await StartAsync();
        using var tab = await Ada.StreamAsync(Events);

        await SayAsync("I want to talk to a human");
        await tab.UntilAsync("message.created");
        var reply = await ReplyAsync("One\n\nevent: run.created");
        Assert.True(JsonNode.DeepEquals(reply, (await tab.UntilAsync("message.created")).Data));
        await SayAsync("Hello");
        await tab.UntilAsync("run.created");
        await tab.UntilAsync("run.completed");
        await Api.PostAsync($"{Chat}/hand-back");
        await tab.UntilAsync("message.created");

        Assert.Equal(
            ["I want to talk to a human", "escalated", "notice", "operator", "Hello", "active", "notice"],
            tab.Seen.Select(Gist).OfType<string>());
        foreach (var (index, from) in tab.Seen.SkipLast(1).Index())
        {
            using var again = await Ada.With("Last-Event-ID", from.Cursor).StreamAsync(Events);
            while ((await again.UntilAsync("message.created")).Data.Text("id") != tab.Seen[^1].Data.Text("id"))
            {
            }

            // The order within a turn and among the updates is fixed, but not how the two interleave.
            Assert.Equal(InOrder(tab.Seen.Skip(index + 1)), InOrder(again.Seen));
        }

        static IEnumerable<string> InOrder(IEnumerable<ServerEvent> events) => events
            .OrderBy(e => e.Name is "message.created" or "conversation.updated")
            .Select(e => $"{e.Name} {Gist(e)} {e.Data["id"]} {e.Data["run_id"]}");
    }

    [Fact]
    public async Task A_new_stream_starts_at_the_present_and_a_cursor_of_two_numbers_before_every_update()
    {
        await StartAsync();
        await ReplyAsync("Old");
        using var fresh = await Ada.StreamAsync(Events);
        using var old = await Ada.With("Last-Event-ID", "0-2147483647").StreamAsync(Events);

        await ReplyAsync("New");
        var first = await fresh.UntilAsync("message.created");
        await old.UntilAsync("message.created");
        await Ada.DeleteAsync(Chat);

        Assert.Equal("New", first.Data.Text("text"));
        Assert.Equal([first], await fresh.ToEndAsync());
        Assert.Equal(["escalated", "notice"], old.Seen.Select(Gist));
        Assert.Equal(400, (await Ada.With("Last-Event-ID", "1-2-x").TryAsync(HttpMethod.Get, Events)).Status);
    }

    [Fact]
    public async Task A_client_that_sees_only_answers_is_given_the_notice()
    {
        await StartAsync("""{"notice": "<Hold on>"}""");
        await Ada.PostAsync($"{Chat}/escalate");

        var plain = await Ada.TryAsync(
            HttpMethod.Post, "/v1/agents/bot/text-stream", new { message = "Hi", conversation_id = Id });
        var messages = new[] { new { role = "user", content = "Hi" } };
        var completion = await Ada.PostAsync(
            "/v1/chat/completions", new { model = "agent/bot", conversation_id = Id, messages });
        using var html = await Ada.StreamAsync($"/v1/runs/{plain.Headers["Parley-Run-Id"]}/html-events?target=a");
        var report = await Api.For("ada").ToolAsync("ask_bot", new { input = "Hi", conversation_id = Id });

        Assert.Equal((200, "<Hold on>"), (plain.Status, plain.Body));
        Assert.Equal(
            ("<Hold on>", "stop"),
            (completion.Text("choices.0.message.content"), completion.Text("choices.0.finish_reason")));
        Assert.Contains(">&lt;Hold on&gt;</div>", await html.ReadTextAsync());
        Assert.StartsWith("A person has taken this conversation over", report.Text("next_step"));
        Assert.Empty(Steps);
    }

    [Fact]
    public async Task UseChat_gets_the_notice_as_text_once_and_as_data_each_time()
    {
        await StartAsync("""{"notice": "Hold on."}""");

        var (first, second) = (await SendAsync("1"), await SendAsync("2"));

        Assert.Contains("\"delta\":\"Hold on.\"", first);
        Assert.DoesNotContain("text-delta", second);
        Assert.All([first, second], sent => Assert.Matches(
            "(?s)data-escalation.*Hold on.*\"stop_reason\":\"escalated\".*\"finishReason\":\"stop\"", sent));

        async Task<string> SendAsync(string id)
        {
            var message = new { id, role = "user", parts = new[] { new { type = "text", text = "Human please" } } };
            var body = new { id = "chat", messages = new[] { message } };
            return (await Ada.TryAsync(HttpMethod.Post, "/v1/agents/bot/ui-stream", body)).Body;
        }
    }

    private static string? Gist(ServerEvent happened) => happened.Name switch
    {
        "run.created" => happened.Data.Text("input"),
        "conversation.updated" => happened.Data.Text("status"),
        "message.created" => happened.Data.Text("role"),
        _ => null,
    };
}
