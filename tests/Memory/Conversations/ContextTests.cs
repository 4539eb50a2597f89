using Parley.Tests.Agents;

namespace Parley.Tests.Memory.Conversations;

public sealed class ContextTests : AgentTest
{
    [Fact]
    public async Task A_context_is_replaced_or_merged_within_its_limits()
    {
        var path = PathOf(await CreateAsync(new { old = 1 }));

        await Api.PutAsync(path, new { plan = "gold", cart = new[] { 1, 2 }, gone = true });
        await Task.WhenAll(Enumerable.Range(0, 8).Select(n => Api.PatchAsync(path, $$"""{"k{{n}}": {{n}}}""")));
        await Api.PatchAsync(path, """{"gone": null, "plan": "silver"}""");

        var many = Enumerable.Range(0, 91).ToDictionary(n => $"n{n}", n => n);
        Assert.Contains("100 entries", await RefusalAsync(many));
        Assert.Contains("16384 bytes", await RefusalAsync(new { text = new string('x', 16_384) }));
        Assert.Contains("cannot set user_id", await RefusalAsync(new { user_id = "u2" }));
        Assert.Contains("needs names", await RefusalAsync("""{"a b": 1}"""));
        var context = (await Api.GetAsync(path)).AsObject();
        Assert.Equal(("silver", "[1,2]", 10), (context.Text("plan"), context["cart"]!.ToJsonString(), context.Count));

        async Task<string> RefusalAsync(object change) => (await Api.TryAsync(HttpMethod.Patch, path, change)).Detail;
    }

    [Fact]
    public async Task A_user_token_can_neither_read_nor_set_it()
    {
        var user = await Api.TokenAsync("u1");
        var id = await CreateAsync(new { risk = "suspect" });
        await BotAsync(Replies("Hello"), new { instructions = "Risk: {{risk}}" });

        var run = await user.PostAsync(Runs, new { input = "Hi", conversation_id = id });

        Reply[] refusals =
        [
            await user.TryAsync(HttpMethod.Get, PathOf(id)),
            await user.TryAsync(HttpMethod.Put, PathOf(id), new { }),
            await user.TryAsync(HttpMethod.Patch, PathOf(id), new { risk = "none" }),
            await user.TryAsync(HttpMethod.Post, "/v1/conversations", new { context = new { risk = "none" } }),
            await user.TryAsync(HttpMethod.Get, $"/v1/runs/{run.Text("id")}/steps"),
        ];
        Assert.All(refusals, refusal => Assert.Equal(403, refusal.Status));
        string[] open =
            ["conversations", $"conversations/{id}", $"conversations/{id}/export", $"runs/{run.Text("id")}/events"];
        foreach (var path in open)
        {
            var reply = await user.TryAsync(HttpMethod.Get, $"/v1/{path}");
            Assert.Equal((200, false), (reply.Status, reply.Body.Contains("suspect", StringComparison.Ordinal)));
        }
    }

    [Fact]
    public async Task It_outranks_defaults_and_a_browser_but_not_a_key_or_a_token()
    {
        var model = await BotAsync(
            Replies("Hello"), new { instructions = "{{a}} {{b}} {{c}}", variables = new { a = "default" } });
        var id = await CreateAsync(new { a = "context", b = "context", c = "context" });
        var token = await Api.PostAsync("/v1/tokens", new { user = "u1", variables = new { c = "token" } });
        var asked = new { input = "Hi", conversation_id = id, variables = new { b = "request" } };

        await (Api with { Credential = token.Text("token") }).PostAsync(Runs, asked);
        await Api.PostAsync(Runs, asked);
        await Api.PatchAsync(PathOf(id), """{"c": null}""");
        var lacking = await Api.TryAsync(HttpMethod.Post, Runs, asked);
        await Api.TryAsync(HttpMethod.Post, Runs, new { input = "Hi" });

        Assert.Equal(
            ["context context token", "context request context"],
            model.Calls.Select(call => call.Messages[0].Text("content")));
        Assert.Contains("needs a value for: c", lacking.Detail);
        Assert.Single((await Api.GetAsync("/v1/conversations")).Items());
    }

    [Fact]
    public async Task A_run_that_is_taken_up_again_keeps_the_context_that_it_started_with()
    {
        var bodies = await RecordingToolAsync();
        await ChangeActAsync(
            """
            {"parameters": {"type": "object", "properties": {"account": {"type": "string"}}},
             "bind": {"account": "variables.account"}}
            """);
        var model = await BotAsync(
            CallThenRepeat(("act", """{"account": "model"}""")),
            new { instructions = "Account {{account}}.", tools = new[] { "act" } });
        var (user, id) = (await Api.TokenAsync("u1"), await CreateAsync(new { account = "first" }));
        var asked = new { input = "Act", conversation_id = id, variables = new { account = "browser" } };

        // A waiting run is held by no replica, so it goes on from what is stored, as after a crash.
        var waiting = await user.PostAsync(Runs, asked);
        await Api.PutAsync(PathOf(id), new { account = "second" });
        await AnswerAsync(waiting, """{"approved": true}""", user);
        await StatusAsync(user, waiting.Text("id"), "completed");
        var again = await user.PostAsync($"/v1/runs/{waiting.Text("id")}/regenerate");
        await AnswerAsync(again, """{"approved": true}""", user);
        await StatusAsync(user, again.Text("id"), "completed");

        Assert.Equal(["""{"account":"first"}""", """{"account":"second"}"""], bodies);
        Assert.Equal(
            [true, true, false, false],
            model.Calls.Select(call => call.Messages[0].Text("content").Contains("Account first.")));
    }

    [Fact]
    public async Task A_called_agent_reads_it_too()
    {
        await Api.PutAsync("/v1/agents/helper", new { instructions = "Plan {{plan}}." });
        var model = await BotAsync(
            call => call.Number == 1
                ? call.CallToolsAsync((call.Request.Text("tools.0.function.name"), """{"input": "Help"}"""))
                : call.AnswerAsync("Done"),
            new { instructions = "Ask.", agents = new[] { "helper" } });

        await Api.PostAsync(Runs, new { input = "Hi", conversation_id = await CreateAsync(new { plan = "gold" }) });

        Assert.Equal("Plan gold.", model.Calls[1].Messages[0].Text("content"));
    }

    private static string PathOf(string id) => $"/v1/conversations/{id}/context";

    private async Task<string> CreateAsync(object context) =>
        (await Api.For("u1").PostAsync("/v1/conversations", new { context })).Text("id");
}
