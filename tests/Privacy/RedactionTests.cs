using System.Text.Json.Nodes;
using Dapper;
using Microsoft.AspNetCore.Http;
using Npgsql;
using Parley.Tests.Agents;

namespace Parley.Tests.Privacy;

public sealed class RedactionTests : AgentTest
{
    private static readonly string[] AllKinds = ["email", "phone", "card", "iban"];

    // Its own to each test, since the search covers every tenant.
    private readonly string _address = $"u{Guid.NewGuid():N}@example.com";

    [Fact]
    public async Task No_table_holds_what_a_user_a_model_or_a_tool_wrote()
    {
        await Api.PutAsync("/v1/privacy", new { redact = AllKinds });
        await HttpToolAsync("act", http => http.Response.WriteAsJsonAsync(new { owner = $"Name:\n{_address}" }), true);
        var model = await BotAsync(
            async call =>
            {
                await call.DeltaAsync(new { reasoning_content = $"It is {_address}." });
                await (call.FollowsTool
                    ? call.AnswerAsync($"I wrote to {_address[..9]}", $"{_address[9..]} just now.")
                    : call.CallToolsAsync(("act", $$"""{"to": "{{_address}}"}""")));
            },
            WithAct);
        var user = await Api.TokenAsync("ada");

        var run = await user.PostAsync(
            Runs, new { input = $"I am {_address}, card 4111 1111 1111 1111", variables = new { from = _address } });
        run = await AnswerAsync(
            run, $$"""{"approved": true, "arguments": {"cc": "{{_address}}"}, "reason": "{{_address}}"}""", user);
        await user.PostAsync("/v1/memories", new { text = $"Her address is {_address}" });
        await Api.PostAsync("/v1/tools/act/invoke", new { arguments = new { to = _address } });
        var audit = await Api.GetAsync("/v1/tool-calls");

        Assert.Equal("I wrote to [EMAIL] just now.", run.Text("output.text"));
        Assert.Equal("I am [EMAIL], card [CARD]", model.Calls[0].Messages[^1].Text("content"));
        Assert.Equal("""{"owner":"Name:\n[EMAIL]"}""", model.Calls[1].Messages[^1].Text("content"));
        Assert.Equal("[EMAIL]", audit.Text("data.0.arguments.to"));
        Assert.Empty(await TablesHoldingAsync(_address));
    }

    [Fact]
    public async Task The_history_that_a_client_brings_is_redacted()
    {
        await Api.PutAsync("/v1/privacy", new { redact = AllKinds });
        var model = await BotAsync(Replies("Yes."));

        await Api.PostAsync("/v1/chat/completions", new
        {
            model = "agent/bot",
            messages = new[]
            {
                new { role = "user", content = $"I am {_address}" },
                new { role = "assistant", content = $"Hello, {_address}" },
                new { role = "user", content = "Sure?" },
            },
        });

        Assert.Equal(
            ["I am [EMAIL]", "Hello, [EMAIL]", "Sure?"],
            model.Calls[0].Messages.Skip(1).Select(message => message.Text("content")));
        Assert.Empty(await TablesHoldingAsync(_address));
    }

    [Fact]
    public async Task Only_the_chosen_kinds_of_this_tenant_go_and_not_the_values_to_keep()
    {
        await Api.PutAsync(
            "/v1/privacy", """{"redact": ["email", "phone"], "keep": ["help@example.com", "+1 415 555 0100"]}""");
        var other = await Stack.NewTenantAsync();
        var memory = new { text = $"{_address} 4111111111111111 Help@example.com (415) 555-0100 (415) 555-0123" };

        var stored = await Api.PostAsync("/v1/memories", memory);
        var elsewhere = await other.PostAsync("/v1/memories", memory);

        Assert.Equal("[EMAIL] 4111111111111111 Help@example.com (415) 555-0100 [PHONE]", stored.Text("text"));
        Assert.Equal(memory.text, elsewhere.Text("text"));
        Assert.Contains("memory.memories", await TablesHoldingAsync(_address));
    }

    [Fact]
    public async Task A_bound_argument_reaches_its_tool_whole()
    {
        await Api.PutAsync("/v1/privacy", new { redact = AllKinds });
        var sent = await RecordingToolAsync(approval: false);
        await ChangeActAsync("""{"bind": {"to": "variables.email"}}""");
        await BotAsync(CallThenRepeat(("act", "{}")), WithAct);

        await Api.For("ada").PostAsync(Runs, new { input = "Mail me", variables = new { email = _address } });

        Assert.Equal(_address, JsonNode.Parse(Assert.Single(sent)).Text("to"));
    }

    private async Task<List<string>> TablesHoldingAsync(string text)
    {
        await using var database = await NpgsqlDataSource.Create(Stack.Postgres).OpenConnectionAsync(Cancellation);
        var tables = await database.QueryAsync<string>(
            "select table_schema || '.' || table_name from information_schema.columns where column_name = 'user_id'");
        var searches = tables.Select(table => $"select '{table}' from {table} t where strpos(t::text, @text) > 0");
        return [.. await database.QueryAsync<string>(string.Join(" union ", searches), new { text })];
    }
}
