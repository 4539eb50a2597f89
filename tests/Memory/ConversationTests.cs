using Parley.Contracts.Memory;
using Chat = Parley.Contracts.Chat;

namespace Parley.Tests.Memory;

public sealed class ConversationTests : StackTest
{
    private Contracts.Memory.Memory.MemoryClient Rpc => new(Stack.Channel("memory"));

    [Fact]
    public async Task A_conversation_is_created_renamed_and_deleted()
    {
        var user = Api.For("üser 1");
        var path = $"/v1/conversations/{(await user.PostAsync("/v1/conversations", new { agent = "bot" })).Text("id")}";

        await user.PatchAsync(path, new { title = "Holiday" });
        var renamed = await user.GetAsync(path);
        await user.DeleteAsync(path);

        Assert.Equal(
            ("Holiday", "bot", "üser 1"), (renamed.Text("title"), renamed.Text("agent"), renamed.Text("user")));
        Assert.Equal((404, "not_found"), (await user.TryAsync(HttpMethod.Get, path)).Problem);
    }

    [Fact]
    public async Task The_list_has_the_most_recently_active_first_under_its_first_message()
    {
        string[] ids = [await CreateAsync(), await CreateAsync(), await CreateAsync()];

        await TurnAsync(ids[0], $"  Plan my\ntrip {string.Join(' ', Enumerable.Repeat("far", 30))}");
        var first = await Api.GetAsync("/v1/conversations?limit=2");
        var rest = await Api.GetAsync($"/v1/conversations?after={first.Text("next")}");

        Assert.Equal([ids[0], ids[2], ids[1]], first.Items().Concat(rest.Items()).Select(item => item.Text("id")));
        Assert.Equal($"Plan my trip {string.Join(' ', Enumerable.Repeat("far", 11))}…", first.Text("data.0.title"));
    }

    [Fact]
    public async Task Writing_a_turn_twice_stores_it_once_with_each_message_under_the_one_before()
    {
        var id = await CreateAsync();
        var run = $"run_{Guid.NewGuid():N}";

        await TurnAsync(id, "One", run, ToolTurn("result"));
        var repeated = await TurnAsync(id, "One", run, ToolTurn("result"));
        await TurnAsync(id, "Two");

        var first = await Api.GetAsync($"/v1/conversations/{id}/messages?limit=3");
        var rest = await Api.GetAsync($"/v1/conversations/{id}/messages?after={first.Text("next")}");
        var messages = first.Items().Concat(rest.Items()).ToList();
        Assert.Empty(repeated.History);
        Assert.Equal(["One", "", "result", "Answer", "Two"], messages.Select(message => message.Text("text")));
        Assert.Equal(
            messages.SkipLast(1).Select(message => message.Text("id")).Prepend(null),
            messages.Select(message => (string?)message["parent_id"]));
    }

    [Fact]
    public async Task Messages_can_be_paged_from_the_newest()
    {
        var id = await CreateAsync();
        var path = $"/v1/conversations/{id}/messages";
        foreach (var text in (string[])["One", "Two", "Three"])
        {
            await TurnAsync(id, text);
        }

        var first = await Api.GetAsync($"{path}?order=desc&limit=2");
        var rest = await Api.GetAsync($"{path}?order=desc&after={first.Text("next")}");

        Assert.Equal(["Three", "Two", "One"], first.Items().Concat(rest.Items()).Select(item => item.Text("text")));
        Assert.Equal(400, (await Api.TryAsync(HttpMethod.Get, $"{path}?order=newest")).Status);
    }

    [Theory]
    [InlineData(10, 8)]
    [InlineData(100_000, 4)]
    public async Task History_is_cut_only_between_turns(int resultLength, int kept)
    {
        var id = await CreateAsync();
        await TurnAsync(id, "One", replies: ToolTurn(new string('x', resultLength)));
        await TurnAsync(id, "Two", replies: ToolTurn(new string('x', resultLength)));

        var turn = await TurnAsync(id, "Three");

        string[] roles = ["user", "assistant", "tool", "assistant"];
        Assert.Equal(roles.Concat(roles).Take(kept), turn.History.Select(message => message.Role));
    }

    [Fact]
    public async Task Of_a_latest_turn_that_is_too_large_the_question_and_the_answer_are_left()
    {
        var id = await CreateAsync();
        await TurnAsync(id, "One", replies: ToolTurn(new string('x', 200_000)));

        var turn = await TurnAsync(id, "Two");

        Assert.Equal(["One", "Answer"], turn.History.Select(message => message.Text));
        Assert.True(turn.HasGap);
    }

    [Fact]
    public async Task After_any_edits_the_messages_shown_and_the_history_are_the_way_to_the_latest_turn()
    {
        var (id, random) = (await CreateAsync(), new Random(1));
        List<string[]> ways = [];
        for (var number = 0; number < 30; number++)
        {
            var replaced = number > 0 && random.Next(2) == 0 ? ways[random.Next(number)] : null;
            var (run, before) = ($"{id}-{number}", replaced?[..^1] ?? ways.LastOrDefault([]));
            var request = new BeginTurnRequest
            {
                ConversationId = id,
                RunId = run,
                Agent = "bot",
                Input = run,
                ReplacesRunId = replaced?[^1] ?? "",
            };
            ways.Add([.. before, run]);

            // As a run does that is taken up again.
            await Rpc.BeginTurnAsync(request, AsService());
            var turn = await Rpc.BeginTurnAsync(request, AsService());

            var shown = (await Api.GetAsync($"/v1/conversations/{id}/messages")).Items();
            Assert.Equal(before, turn.History.Select(message => message.Text));
            Assert.Equal(ways[^1], shown.Select(message => message.Text("text")));
        }
    }

    [Fact]
    public async Task Only_its_user_and_an_operator_have_a_way_to_a_conversation()
    {
        var path = $"/v1/conversations/{(await Api.For("u1").PostAsync("/v1/conversations")).Text("id")}";
        var file = Api.Files(("a.txt", "Private."u8.ToArray()));
        var upload = (await Api.For("u1").PostAsync($"{path}/attachments", file)).Text("data.0.id");
        var tenant = await Stack.NewTenantAsync();
        Api[] strangers =
            [Api.For("u2"), await Api.TokenAsync("u2"), await Api.KeyAsync("chat"), tenant, tenant.For("u1")];

        foreach (var stranger in strangers)
        {
            (HttpMethod Method, string Path, object? Body)[] routes =
            [
                (HttpMethod.Get, path, null),
                (HttpMethod.Patch, path, new { title = "Mine" }),
                (HttpMethod.Delete, path, null),
                (HttpMethod.Get, $"{path}/messages", null),
                (HttpMethod.Get, $"{path}/attachments", null),
                (HttpMethod.Post, $"{path}/attachments", Api.Files(("b.txt", "Planted."u8.ToArray()))),
                (HttpMethod.Delete, $"{path}/attachments/{upload}", null),
            ];
            foreach (var route in routes)
            {
                Assert.Equal(404, (await stranger.TryAsync(route.Method, route.Path, route.Body)).Status);
            }

            var own = (await stranger.PostAsync("/v1/conversations")).Text("id");
            var throughOwn = $"/v1/conversations/{own}/attachments/{upload}";
            Assert.Equal(404, (await stranger.TryAsync(HttpMethod.Delete, throughOwn)).Status);
            Assert.DoesNotContain(path.Split('/')[^1], (await stranger.GetAsync("/v1/conversations")).ToJsonString());
        }

        Assert.Equal([upload], (await Api.GetAsync($"{path}/attachments")).Items().Select(item => item.Text("id")));
    }

    private static Chat.Message[] ToolTurn(string result) =>
    [
        new() { Role = "assistant", ToolCalls = { new Chat.ToolCall { Id = "c1", Name = "look", Arguments = "{}" } } },
        new() { Role = "tool", ToolCallId = "c1", Text = result },
        new() { Role = "assistant", Text = "Answer" },
    ];

    private async Task<string> CreateAsync() => (await Api.PostAsync("/v1/conversations")).Text("id");

    private async Task<BeginTurnReply> TurnAsync(
        string conversation, string input, string? run = null, Chat.Message[]? replies = null)
    {
        run ??= $"run_{Guid.NewGuid():N}";
        var turn = await Rpc.BeginTurnAsync(
            new() { ConversationId = conversation, RunId = run, Agent = "bot", Input = input }, AsService());
        await Rpc.EndTurnAsync(new() { RunId = run, Messages = { replies ?? [] } }, AsService());
        return turn;
    }
}
