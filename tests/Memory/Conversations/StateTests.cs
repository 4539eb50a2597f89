using Parley.Tests.Agents;

namespace Parley.Tests.Memory.Conversations;

public sealed class StateTests : AgentTest
{
    private const string All = "/v1/conversations";

    [Fact]
    public async Task A_change_keeps_what_it_does_not_name()
    {
        var path = $"{All}/{await CreateAsync(Api, new { title = "Old", metadata = new { a = 1, b = 2 } })}";

        await Api.PatchAsync(path, new { archived = true });
        await Api.PatchAsync(path, new { status = "closed" });
        var kept = await Api.PatchAsync(path, new { title = "New" });
        var replaced = await Api.PatchAsync(path, new { metadata = new { c = "3" } });

        Assert.Equal("""{"a":1,"b":2}""", kept["metadata"]!.ToJsonString());
        Assert.Equal(
            ("New", "closed", true, """{"c":"3"}"""),
            (replaced.Text("title"), replaced.Text("status"), (bool)replaced["archived"]!,
                replaced["metadata"]!.ToJsonString()));
    }

    [Fact]
    public async Task A_bad_change_or_filter_is_refused_by_its_fields()
    {
        var path = $"{All}/{await CreateAsync(Api, new { })}";

        var wrong = await Api.TryAsync(
            HttpMethod.Patch, path, new { title = " ", status = "escalated", metadata = new[] { 1 } });
        var large = await Api.TryAsync(HttpMethod.Post, All, new { metadata = new { text = new string('é', 2048) } });
        var filter = await Api.TryAsync(HttpMethod.Get, $"{All}?status=open&archived=no&q={new string('x', 1001)}");

        Assert.Equal(["metadata", "status", "title"], Fields(wrong));
        Assert.Contains("4096 bytes", large.Detail);
        Assert.Equal(["archived", "q", "status"], Fields(filter));
        Assert.Equal(400, (await Api.TryAsync(HttpMethod.Patch, path, new { })).Status);
    }

    [Fact]
    public async Task The_list_is_filtered_within_what_the_caller_may_see()
    {
        var plain = await CreateAsync(Api.For("u1"), new { agent = "a", metadata = new { topic = "a&b", tier = 2 } });
        var closed = await CreateAsync(Api.For("u2"), new { agent = "b", metadata = new { topic = "a&b" } });
        var archived = await CreateAsync(Api.For("u1"), new { agent = "b" });
        await Api.PatchAsync($"{All}/{closed}", new { status = "closed" });
        await Api.PatchAsync($"{All}/{archived}", new { archived = true });

        Assert.Equal([closed, plain], await ListAsync(Api, "q=&archived=&status=&agent=&user="));
        Assert.Equal([archived], await ListAsync(Api, "archived=true"));
        Assert.Equal([archived, closed], await ListAsync(Api, "archived=all&agent=b"));
        Assert.Equal([closed], await ListAsync(Api, "status=closed"));
        Assert.Equal([plain], await ListAsync(Api, "user=u1"));
        Assert.Equal([closed, plain], await ListAsync(Api, "metadata.topic=a%26b"));
        Assert.Equal([plain], await ListAsync(Api, "metadata.topic=a%26b&metadata.tier=2"));
        Assert.Empty(await ListAsync(await Api.TokenAsync("u1"), "user=u2"));
    }

    [Fact]
    public async Task A_closed_conversation_refuses_a_run_in_every_protocol_until_it_is_reopened()
    {
        var model = await BotAsync(Replies("Hello"));
        var user = await Api.TokenAsync("u1");
        var first = await user.PostAsync(Runs, new { input = "Hi" });
        var id = first.Text("conversation_id");
        await user.PatchAsync($"{All}/{id}", new { status = "closed" });
        var parts = new[] { new { type = "text", text = "More" } };
        var said = new { id = "m", role = "user", content = parts, parts };
        (string Path, object Body)[] requests =
        [
            (Runs, new { input = "More", conversation_id = id, stream = true }),
            (Runs, new { input = "Edited", replaces = first.Text("id") }),
            ($"/v1/runs/{first.Text("id")}/regenerate", new { }),
            ("/v1/agents/bot/text-stream", new { message = "More", conversation_id = id }),
            ("/v1/agents/bot/ui-stream", new { id, messages = new[] { said } }),
            ("/v1/chat/completions", new { model = "agent/bot", conversation_id = id, messages = new[] { said } }),
        ];

        foreach (var (path, body) in requests)
        {
            var refusal = await user.TryAsync(HttpMethod.Post, path, body);
            Assert.Equal(
                (path, 409, "conversation_closed"),
                (path, refusal.Status, (refusal.Json["error"] ?? refusal.Json).Text("code")));
        }

        using var watching = await user.StreamAsync($"{All}/{id}/events");
        await user.PatchAsync($"{All}/{id}", new { status = "active" });
        var again = await user.PostAsync(Runs, new { input = "More", conversation_id = id });
        Assert.Equal(
            ["user: Hi", "assistant: Hello", "user: More", "assistant: Hello"], await TranscriptAsync(user, again));
        Assert.Equal(2, model.Calls.Count);
    }

    [Fact]
    public async Task Only_an_operator_ends_an_escalation_and_only_by_closing()
    {
        var user = await Api.TokenAsync("u1");
        var id = await CreateAsync(user, new { });
        await Api.PostAsync($"{All}/{id}/messages", new { text = "I will take this." });

        Assert.Equal((403, "forbidden"), await SetAsync(user, "active"));
        Assert.Equal((403, "forbidden"), await SetAsync(user, "closed"));
        Assert.Equal((403, "forbidden"), await SetAsync(Api.For("u1"), "closed"));
        Assert.Equal((409, "conversation_escalated"), await SetAsync(Api, "active"));
        Assert.Equal("escalated", (await user.PatchAsync($"{All}/{id}", new { title = "Mine" })).Text("status"));
        Assert.Equal("closed", (await Api.PatchAsync($"{All}/{id}", new { status = "closed" })).Text("status"));
        Assert.Equal("closed", (await Api.GetAsync("/v1/escalations?status=all")).Text("data.0.status"));

        async Task<(int, string?)> SetAsync(Api caller, string status) =>
            (await caller.TryAsync(HttpMethod.Patch, $"{All}/{id}", new { status })).Problem;
    }

    [Fact]
    public async Task A_stranger_gets_nothing_of_a_conversations_context_export_or_words()
    {
        var body = new { context = new { secret = 1 }, messages = new[] { new { role = "user", content = "Walrus" } } };
        var path = $"{All}/{(await Api.For("u1").PostAsync($"{All}/import", body)).Text("id")}";
        await Api.For("u1").PostAsync($"{All}/import", new { agent = "other", body.messages });
        var tenant = await Stack.NewTenantAsync();

        Api[] strangers =
            [Api.For("u2"), await Api.TokenAsync("u2"), await Api.KeyAsync("chat"), tenant, tenant.For("u1")];
        foreach (var stranger in strangers)
        {
            Assert.Equal(404, (await stranger.TryAsync(HttpMethod.Get, $"{path}/export")).Status);
            Assert.Equal(404, (await stranger.TryAsync(HttpMethod.Get, $"{path}/context")).Status);
            Assert.Equal(404, (await stranger.TryAsync(HttpMethod.Put, $"{path}/context", new { })).Status);
            Assert.Equal(404, (await stranger.TryAsync(HttpMethod.Patch, $"{path}/context", new { a = 1 })).Status);
            Assert.Empty(await ListAsync(stranger, "q=walrus&user=u1"));
        }

        Assert.Equal(2, (await ListAsync(Api, "q=walrus")).Count);
        Assert.Equal([path.Split('/')[^1]], await ListAsync(await Api.TokenAsync("u1", ["bot"]), "q=walrus"));
    }

    private static async Task<string> CreateAsync(Api api, object body) => (await api.PostAsync(All, body)).Text("id");

    private static async Task<List<string>> ListAsync(Api api, string query) =>
        (await api.GetAsync($"{All}?{query}")).Items().ConvertAll(item => item.Text("id"));
}
