using System.Text.Json.Nodes;
using Microsoft.AspNetCore.Http;
using Parley.ServiceDefaults.Identity;
using Parley.ServiceDefaults.Redaction;
using Parley.Tests.Agents;

namespace Parley.Tests.Privacy;

public sealed class RedactionTests : AgentTest
{
    private static readonly string[] AllKinds = ["email", "phone", "card", "iban"];

    // Its own to each test, since the search covers every tenant.
    private readonly string _name = $"u{Guid.NewGuid():N}";

    private string Address => $"{_name}@example.com";

    [Fact]
    public async Task No_table_holds_what_a_user_a_model_or_a_tool_wrote()
    {
        await Api.PutAsync("/v1/privacy", new { redact = AllKinds });
        await HttpToolAsync("act", http => http.Response.WriteAsJsonAsync(new { owner = $"Name:\n{Address}" }), true);
        var model = await BotAsync(
            async call =>
            {
                await call.DeltaAsync(new { reasoning_content = $"It is {Address}." });
                await (call.FollowsTool
                    ? call.AnswerAsync($"I wrote to {Address[..9]}", $"{Address[9..]} just now.")
                    : call.CallToolsAsync(("act", $$"""{"to": "{{Address}}"}""")));
            },
            new { instructions = "Act.", tools = new[] { "act" }, escalation = true });
        var user = await Api.TokenAsync("ada");

        var run = await user.PostAsync(
            Runs, new { input = $"I am {Address}, card 4111 1111 1111 1111", variables = new { from = Address } });
        run = await AnswerAsync(
            run, $$"""{"approved": true, "arguments": {"cc": "{{Address}}"}, "reason": "{{Address}}"}""", user);
        await user.PostAsync("/v1/memories", new { text = $"Her address is {Address}" });
        await Api.PostAsync("/v1/tools/act/invoke", new { arguments = new { to = Address } });
        await WriteAroundAsync(user, $"/v1/conversations/{run.Text("conversation_id")}", run.Text("id"));
        var audit = await Api.GetAsync("/v1/tool-calls");

        Assert.Equal("I wrote to [EMAIL] just now.", run.Text("output.text"));
        Assert.Equal("I am [EMAIL], card [CARD]", model.Calls[0].Messages[^1].Text("content"));
        Assert.Equal("""{"owner":"Name:\n[EMAIL]"}""", model.Calls[1].Messages[^1].Text("content"));
        Assert.Equal("[EMAIL]", audit.Text("data.0.arguments.to"));
        Assert.Equal(
            ["I am [EMAIL]", "Hello, [EMAIL]", "Sure?"],
            model.Calls[2].Messages.Skip(1).Select(message => message.Text("content")));
        Assert.Empty(await Residue.FindAsync(Stack, _name));
    }

    [Fact]
    public async Task Only_the_chosen_kinds_of_this_tenant_go_and_not_the_values_to_keep()
    {
        await Api.PutAsync(
            "/v1/privacy", """{"redact": ["email", "phone"], "keep": ["help@example.com", "+1 415 555 0100"]}""");
        var other = await Stack.NewTenantAsync();
        var memory = new { text = $"{Address} 4111111111111111 Help@example.com (415) 555-0100 (415) 555-0123" };

        var stored = await Api.PostAsync("/v1/memories", memory);
        var elsewhere = await other.PostAsync("/v1/memories", memory);

        Assert.Equal("[EMAIL] 4111111111111111 Help@example.com (415) 555-0100 [PHONE]", stored.Text("text"));
        Assert.Equal(memory.text, elsewhere.Text("text"));
    }

    [Fact]
    public void Json_with_a_number_too_large_to_compare_is_redacted_like_any_other()
    {
        var caller = Caller.Parley() with { Redaction = new([PiiKind.Email], Keep: []) };

        Assert.Equal("""[1e99999999999,"[EMAIL]"]""", caller.RedactJson($"""[1e99999999999, "{Address}"]"""));
    }

    [Fact]
    public async Task A_bound_argument_reaches_its_tool_whole()
    {
        await Api.PutAsync("/v1/privacy", new { redact = AllKinds });
        var sent = await RecordingToolAsync(approval: false);
        await ChangeActAsync("""{"bind": {"to": "variables.email"}}""");
        await BotAsync(CallThenRepeat(("act", "{}")), WithAct);

        await Api.For("ada").PostAsync(Runs, new { input = "Mail me", variables = new { email = Address } });

        Assert.Equal(Address, JsonNode.Parse(Assert.Single(sent)).Text("to"));
    }

    private async Task WriteAroundAsync(Api user, string conversation, string run)
    {
        var messages = new[]
        {
            new { role = "user", content = $"I am {Address}" },
            new { role = "assistant", content = $"Hello, {Address}" },
            new { role = "user", content = "Sure?" },
        };
        await user.PostAsync("/v1/chat/completions", new { model = "agent/bot", messages });
        await Api.For("ada").PostAsync("/v1/conversations/import", new { messages });
        await user.PostAsync("/v1/conversations", new { title = Address });
        await user.PatchAsync(conversation, new { title = Address });
        await user.PutAsync($"{conversation}/messages/{run}/feedback", new { rating = "up", comment = Address });
        await user.PostAsync($"{conversation}/escalate", new { reason = Address });
        await Api.PostAsync($"{conversation}/messages", new { text = Address });
        await Api.PostAsync($"{conversation}/hand-back", new { note = Address });
    }
}
