using System.Text;
using System.Text.Json;
using System.Text.Json.Nodes;
using Parley.Tests.Gateway.OAuth;
using Parley.Tests.Tools.Mcp;

namespace Parley.Tests.Privacy;

/// <summary>What a person was given that still works until they are erased.</summary>
internal sealed record Credentials(Api Token, Api McpClient, string SignInLink);

/// <summary>A tenant with everything turned on, and the means to use all of it as one person.</summary>
internal sealed class EveryFeature(Api tenant, FakeOpenAi model, FakeOAuth accounts, FakeMcpServer mcp)
    : IAsyncDisposable
{
    private const string Runs = "/v1/agents/bot/runs";

    public FakeMcpServer Mcp => mcp;

    public static async Task<EveryFeature> SetUpAsync(Api tenant)
    {
        var all = new EveryFeature(
            tenant, await FakeOpenAi.StartAsync(AnswerAsync), await FakeOAuth.StartAsync(),
            await FakeMcpServer.StartAsync());
        await all.DefineAsync();
        return all;
    }

    public async Task<Credentials> UseAsync(Person person)
    {
        var token = await tenant.TokenAsync(person.Id);
        await token.PutAsync("/v1/connections/crm/credential", new { value = $"secret-of-{person.Marker}" });
        await tenant.PutAsync(
            $"/v1/budgets/{person.Marker}", new { scope = new { user = person.Id }, period = "month", max_runs = 100 });
        await tenant.PostAsync("/v1/plan-assignments", new { plan = "free", users = new[] { person.Id } });
        await Task.WhenAll(
            ChatAsync(person, token), EscalateAsync(person, token), RememberAsync(person), CallModelsAsync(person));
        var link = await UseToolsAsync(person, token);

        var app = await OAuthApp.RegisterAsync(tenant);
        return new(token, app.Holding(await app.ConnectAsync(token)), link);
    }

    public async ValueTask DisposeAsync()
    {
        await model.DisposeAsync();
        await accounts.DisposeAsync();
        await mcp.DisposeAsync();
    }

    /// <summary>Repeats the marker in whatever form it is asked for. "Use x" makes it call the tool x.</summary>
    private static async Task AnswerAsync(ModelCall call)
    {
        var marker = Person.MarkerIn(call.Request.ToJsonString());
        var asked = call.Messages[^1]["content"]!.ToString();
        if (call.Messages[0].ToJsonString().Contains("long-term memory of one person", StringComparison.Ordinal))
        {
            await call.AnswerAsync(
                $$"""{"facts": [{"text": "Extracted {{marker}}.", "relation": "new", "known": 0}]}""");
        }
        else if (!call.FollowsTool && asked.Split(' ') is ["Use", var tool, ..])
        {
            await call.DeltaAsync(new { reasoning_content = $"Thinking of {marker}" });
            await call.CallToolsAsync((tool, JsonSerializer.Serialize(new { note = marker })));
        }
        else
        {
            await call.AnswerAsync($"Noted {marker}");
        }
    }

    private static byte[] Picture(string marker) =>
        [0x89, .. "PNG\r\n\u001a\n"u8, .. Encoding.UTF8.GetBytes(marker)];

    private static async Task RememberAsync(Person person)
    {
        var metadata = new { person.Marker };
        await person.Api.PostAsync("/v1/memories", new { text = $"Keeps bees named {person.Marker}.", metadata });
        var forgotten = await person.Api.PostAsync("/v1/memories", new { text = $"Once had {person.Marker}." });
        await person.Api.DeleteAsync($"/v1/memories/{forgotten.Text("id")}");
    }

    private static async Task CallModelsAsync(Person person)
    {
        await person.Api.With("Parley-Cache-Seconds", "3600").PostAsync("/v1/chat/completions", new
        {
            model = "fake/model",
            messages = new[] { new { role = "user", content = $"Use lookup on {person.Marker}" } },
            tools = new[] { new { type = "function", function = new { name = "lookup" } } },
        });
        await person.Api.PostAsync("/v1/embeddings", new { model = "local/minilm", input = person.Marker });
    }

    private async Task DefineAsync()
    {
        await model.ServeAsync(tenant);
        await tenant.PutAsync("/v1/prices/fake/model", new { input = 1, output = 2 });
        await tenant.PutAsync("/v1/budgets/all", new { scope = new { }, period = "month", max_usd = 1000 });
        await tenant.PutAsync("/v1/budgets/each", new { scope = new { user = "*" }, period = "month", max_usd = 100 });
        await tenant.PutAsync("/v1/plans/free", new { messages_per_day = 100, tokens_per_month = 10_000_000 });
        await tenant.PutAsync("/v1/connections/crm", new { kind = "api_key", @for = "user", integration = "CRM" });
        await tenant.PutAsync("/v1/connections/tracker", accounts.CodeConnection());
        await tenant.PutAsync("/v1/toolsets/remote", new { kind = "mcp", url = mcp.Url });
        await tenant.PutAsync(
            "/v1/tools/echo",
            """
            {"kind": "javascript", "description": "Echoes", "parameters": {"type": "object"}, "cache_seconds": 3600,
             "code": "function run(args) { return args; }", "limits": {"each_user": {"per_day": 100}}}
            """);
        await tenant.PutAsync("/v1/tools/track", new
        {
            kind = "http",
            description = "Tracks",
            parameters = new { type = "object" },
            url = $"{accounts.Address}/me",
            method = "POST",
            approval = false,
            connection = "tracker",
        });
        await tenant.PutAsync(
            "/v1/agents/bot",
            """
            {"instructions": "Help.", "tools": ["echo", "track"], "memory": {"model": "fake/model"},
             "history": {"max_messages": 2}, "escalation": true}
            """);
    }

    private async Task ChatAsync(Person person, Api token)
    {
        var marker = person.Marker;
        var conversation = (await token.With("Idempotency-Key", marker)
            .PostAsync("/v1/conversations", new { title = $"About {marker}" })).Text("id");
        var path = $"/v1/conversations/{conversation}";
        await token.PostAsync(
            $"{path}/attachments", Api.Files(($"{marker}.md", Encoding.UTF8.GetBytes($"The code is {marker}."))));
        var files = await Wait.ForAsync(
            () => token.GetAsync($"{path}/attachments"), list => list.Text("data.0.status") == "ready");

        var run = await token.PostAsync(Runs, new
        {
            input = $"Use echo on {marker}",
            conversation_id = conversation,
            attachments = new[] { files.Text("data.0.id") },
        });
        Assert.Equal($"Noted {marker}", run.Text("output.text"));
        await tenant.PostAsync($"/v1/runs/{run.Text("id")}/fork", new { step = 2 });
        await token.PutAsync($"{path}/messages/{run.Text("id")}/feedback", new { rating = "up", comment = marker });

        await token.PostAsync(Runs, new { input = $"More on {marker}", conversation_id = conversation });
        await Wait.ForAsync(() => token.GetAsync($"{path}/summary"), summary => summary["text"] is not null);
        await token.PostAsync($"{path}/attachments", Api.Files(("photo.png", Picture(marker))));

        await person.Api.PatchAsync(path, new { metadata = new { note = marker } });
        await person.Api.PatchAsync($"{path}/context", new { note = marker });
        await person.Api.PostAsync("/v1/conversations/import", new[] { new { role = "user", content = marker } });

        var deleted = await token.PostAsync("/v1/conversations", new { title = marker });
        await token.DeleteAsync($"/v1/conversations/{deleted.Text("id")}");
    }

    private async Task EscalateAsync(Person person, Api token)
    {
        var run = await token.PostAsync(Runs, new { input = person.Marker });
        var path = $"/v1/conversations/{run.Text("conversation_id")}";
        await token.PostAsync($"{path}/escalate", new { reason = person.Marker });
        await tenant.PostAsync($"{path}/messages", new { text = $"Dear {person.Marker}", author = "Support" });
        await tenant.PostAsync($"{path}/hand-back", new { note = person.Marker });
    }

    /// <summary>Leaves a run waiting for a connection, and a browser away at its provider. Returns the link.</summary>
    private static async Task<string> UseToolsAsync(Person person, Api token)
    {
        await person.Api.PostAsync("/v1/tools/remote_ping/invoke", new { arguments = new JsonObject() });

        var link = (await token.PostAsync(Runs, new { input = $"Use track on {person.Marker}" })).Text("pending.0.url");
        using var visitor = new Visitor();
        Assert.Equal(303, (await visitor.SubmitAsync(link, await visitor.OpenAsync(link))).Status);
        return link;
    }
}
