using System.Collections.Concurrent;
using System.Text.Json.Nodes;
using Microsoft.AspNetCore.Http;

namespace Parley.Tests.Agents;

/// <summary>A tenant with an agent named <c>bot</c>, whose model the test scripts.</summary>
public abstract class AgentTest : StackTest
{
    protected const string Runs = "/v1/agents/bot/runs";

    protected static readonly object WithAct = new { instructions = "Act.", tools = new[] { "act" } };

    protected static readonly object WithCode = new { instructions = "Act.", tools = new[] { "run_code", "act" } };

    private readonly List<IAsyncDisposable> _servers = [];

    public override async ValueTask DisposeAsync()
    {
        foreach (var server in _servers)
        {
            await server.DisposeAsync();
        }

        GC.SuppressFinalize(this);
        await base.DisposeAsync();
    }

    /// <summary>The text that a client shows: every delta, but for those of discarded steps.</summary>
    protected static string TextOf(IEnumerable<ServerEvent> events)
    {
        var all = events.ToList();
        var discarded = all.Where(e => e.Name == "step.discarded").Select(e => (int)e.Data["step"]!).ToHashSet();
        return string.Concat(all
            .Where(e => e.Name == "text.delta" && !discarded.Contains((int)e.Data["step"]!))
            .Select(e => e.Data.Text("text")));
    }

    protected static async Task<List<string>> TranscriptAsync(Api api, JsonNode run) =>
        (await api.GetAsync($"/v1/conversations/{run.Text("conversation_id")}/messages")).Items()
        .ConvertAll(message => $"{message.Text("role")}: {message.Text("text")}");

    protected static Task<JsonNode> StatusAsync(Api api, string run, string status) =>
        Wait.ForAsync(() => api.GetAsync($"/v1/runs/{run}"), now => now.Text("status") == status);

    /// <summary>Asks for the calls, then answers with their results.</summary>
    protected static Func<ModelCall, Task> CallThenRepeat(params (string, string)[] calls) => call => call.FollowsTool
        ? call.AnswerAsync(string.Join(' ', call.Messages.TakeLast(calls.Length).Select(told => told.Text("content"))))
        : call.CallToolsAsync(calls);

    /// <summary>Answers the first model call with the first reply, and so on. The last one repeats.</summary>
    protected static Func<ModelCall, Task> Replies(params string[] replies) =>
        call => call.AnswerAsync(replies[Math.Min(call.Number, replies.Length) - 1]);

    /// <summary>Runs the script, then answers with what came of it.</summary>
    protected static Func<ModelCall, Task> RunThenRepeat(string code) =>
        CallThenRepeat(("run_code", new JsonObject { ["code"] = code }.ToJsonString()));

    protected static Task ConnectCrmAsync(Api holder) =>
        holder.PutAsync("/v1/connections/crm/credential", new { value = "key-of-the-crm" });

    protected static IEnumerable<string> Fields(Reply refusal) =>
        refusal.Json["errors"]!.AsObject().Select(error => error.Key).Order(StringComparer.Ordinal);

    protected async Task<List<ServerEvent>> EventsAsync(JsonNode run)
    {
        using var stream = await Api.StreamAsync($"/v1/runs/{run.Text("id")}/events");
        return await stream.ToEndAsync();
    }

    /// <summary>
    /// Gives the answer to a run's first pending call, and returns the run when it next waits or ends.
    /// </summary>
    protected async Task<JsonNode> AnswerAsync(JsonNode run, string answer, Api? by = null)
    {
        var body = JsonNode.Parse(answer)!;
        body["call_id"] = run.Text("pending.0.call_id");
        await (by ?? Api).PostAsync($"/v1/runs/{run.Text("id")}/resume", body);
        return await Wait.ForAsync(
            () => Api.GetAsync($"/v1/runs/{run.Text("id")}"), now => now.Text("status") != "running");
    }

    /// <summary>Sets columns of the jobs of all this tenant's runs.</summary>
    protected async Task ChangeJobsAsync(string assignments)
    {
        await using var database = Npgsql.NpgsqlDataSource.Create(Stack.Postgres);
        await using var update = database.CreateCommand($"update agents.jobs set {assignments} where tenant = $1");
        update.Parameters.AddWithValue(Api.Tenant);
        await update.ExecuteNonQueryAsync(Cancellation);
    }

    /// <summary>Changes some fields of the tool <c>act</c>.</summary>
    protected async Task ChangeActAsync(string fields)
    {
        var tool = await Api.GetAsync("/v1/tools/act");
        foreach (var (name, value) in JsonNode.Parse(fields)!.AsObject())
        {
            tool[name] = value?.DeepClone();
        }

        await Api.PutAsync("/v1/tools/act", tool);
    }

    /// <summary>
    /// Makes <c>act</c> a tool that writes and returns how often it has, and returns what it is sent.
    /// </summary>
    protected async Task<ConcurrentQueue<string>> RecordingToolAsync(bool approval = true)
    {
        var bodies = new ConcurrentQueue<string>();
        await HttpToolAsync(
            "act",
            async http =>
            {
                bodies.Enqueue((await JsonNode.ParseAsync(http.Request.Body))!.ToJsonString());
                await http.Response.WriteAsJsonAsync(new { done = bodies.Count });
            },
            approval);
        return bodies;
    }

    /// <summary>Makes <c>act</c> need the connection <c>crm</c>, which has no key yet.</summary>
    protected async Task NeedCrmAsync(string holder = "user")
    {
        await Api.PutAsync("/v1/connections/crm", new { kind = "api_key", @for = holder, integration = "<CRM>" });
        await ChangeActAsync("""{"connection": "crm"}""");
    }

    protected async Task<FakeOpenAi> BotAsync(Func<ModelCall, Task> script, object? definition = null)
    {
        var model = await FakeOpenAi.StartAsync(script);
        _servers.Add(model);
        await model.ServeAsync(Api);
        await Api.PutAsync("/v1/agents/bot", definition ?? new { instructions = "Be brief." });
        return model;
    }

    protected Task ScriptToolAsync(string name, string code, object? parameters = null) => Api.PutAsync(
        $"/v1/tools/{name}",
        new { kind = "javascript", description = name, parameters = parameters ?? new { type = "object" }, code });

    /// <summary>An HTTP tool that writes, served by the function given.</summary>
    protected async Task HttpToolAsync(
        string name, RequestDelegate serve, bool approval = false, string effect = "write")
    {
        var server = await LoopbackServer.StartAsync(serve);
        _servers.Add(server);
        await Api.PutAsync($"/v1/tools/{name}", new
        {
            kind = "http",
            description = name,
            parameters = new { type = "object" },
            url = server.Address,
            method = "POST",
            effect,
            approval,
            timeout_ms = 120_000,
        });
    }
}
