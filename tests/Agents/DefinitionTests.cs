namespace Parley.Tests.Agents;

public sealed class DefinitionTests : AgentTest
{
    [Fact]
    public async Task Each_change_is_a_new_version_and_a_run_records_the_one_it_used()
    {
        var model = await BotAsync(call => call.AnswerAsync("ok"), new { instructions = "One." });

        var same = await Api.PutAsync("/v1/agents/bot", new { instructions = "One." });
        var changed = await Api.PutAsync("/v1/agents/bot", new { instructions = "Two.", temperature = 0.5 });
        var run = await Api.PostAsync(Runs, new { input = "hi" });

        Assert.Equal([1, 2, 2], [(int)same["version"]!, (int)changed["version"]!, (int)run["agent_version"]!]);
        Assert.Equal("Two.", model.Calls[0].Messages[0].Text("content"));
        Assert.Equal(0.5, (double)model.Calls[0].Request["temperature"]!);
    }

    [Fact]
    public async Task What_was_read_can_be_written_back_unchanged()
    {
        var stored = await Api.PutAsync("/v1/agents/bot", new { instructions = "One.", greeting = "Hello" });

        var again = await Api.PutAsync("/v1/agents/bot", stored.ToJsonString());

        Assert.Equal(stored.ToJsonString(), again.ToJsonString());
    }

    [Fact]
    public async Task Writers_at_once_each_get_a_version_of_their_own()
    {
        var stored = await Task.WhenAll(
            Enumerable.Range(1, 8).Select(n => Api.PutAsync("/v1/agents/bot", new { instructions = $"{n}" })));

        Assert.Equal(Enumerable.Range(1, 8), stored.Select(agent => (int)agent["version"]!).Order());
    }

    [Fact]
    public async Task A_deleted_agent_is_gone_and_its_name_can_be_used_again()
    {
        await Api.PutAsync("/v1/agents/bot", new { instructions = "One." });

        await Api.DeleteAsync("/v1/agents/bot");

        Assert.Equal(404, (await Api.TryAsync(HttpMethod.Post, Runs, new { input = "hi" })).Status);
        Assert.Empty((await Api.GetAsync("/v1/agents")).Items());
        Assert.Equal(2, (int)(await Api.PutAsync("/v1/agents/bot", new { instructions = "One." }))["version"]!);
    }

    [Fact]
    public async Task One_answer_names_every_bad_field()
    {
        const string Body = """{"max_steps": 0, "tools": "one", "colections": [], "memory": {"limt": 3}}""";

        var reply = await Api.TryAsync(HttpMethod.Put, "/v1/agents/bot", Body);

        Assert.Equal((400, "invalid_request"), reply.Problem);
        Assert.Equal(
            ["colections", "instructions", "max_steps", "memory", "tools"],
            reply.Json["errors"]!.AsObject().Select(error => error.Key).Order());
    }

    [Fact]
    public async Task A_tool_or_collection_that_does_not_exist_is_named()
    {
        const string Body = """{"instructions": "x", "tools": ["wether"], "collections": ["faqq"]}""";

        var reply = await Api.TryAsync(HttpMethod.Put, "/v1/agents/bot", Body);

        Assert.Equal(400, reply.Status);
        Assert.Contains("wether", reply.Detail);
        Assert.Contains("faqq", reply.Detail);
    }

    [Fact]
    public async Task A_user_token_sees_its_agents_but_not_their_instructions()
    {
        await Api.PutAsync("/v1/agents/bot", new { instructions = "Secret.", greeting = "Hello" });
        await Api.PutAsync("/v1/agents/internal", new { instructions = "Secret." });
        var user = await Api.TokenAsync("u1", agents: ["bot"]);

        var listed = await user.GetAsync("/v1/agents");

        Assert.Equal("Hello", Assert.Single(listed.Items()).Text("greeting"));
        Assert.DoesNotContain("Secret", listed.ToJsonString() + (await user.GetAsync("/v1/agents/bot")).ToJsonString());
        var unlisted = await user.TryAsync(HttpMethod.Post, "/v1/agents/internal/runs", new { input = "hi" });
        var rewritten = await user.TryAsync(HttpMethod.Put, "/v1/agents/bot", new { instructions = "Mine." });
        var overridden = await user.TryAsync(HttpMethod.Post, Runs, new { input = "hi", instructions = "Mine." });
        Assert.Equal((404, 403, 403), (unlisted.Status, rewritten.Status, overridden.Status));
    }

    [Fact]
    public async Task Another_tenant_has_no_way_to_an_agent()
    {
        await Api.PutAsync("/v1/agents/bot", new { instructions = "Ours." });
        var other = await Stack.NewTenantAsync();

        Assert.Empty((await other.GetAsync("/v1/agents")).Items());
        Assert.Equal(404, (await other.TryAsync(HttpMethod.Get, "/v1/agents/bot")).Status);
        Assert.Equal(404, (await other.TryAsync(HttpMethod.Delete, "/v1/agents/bot")).Status);
        Assert.Equal(404, (await other.TryAsync(HttpMethod.Post, Runs, new { input = "hi" })).Status);

        await other.PutAsync("/v1/agents/bot", new { instructions = "Theirs." });
        Assert.Equal("Ours.", (await Api.GetAsync("/v1/agents/bot")).Text("instructions"));
    }
}
