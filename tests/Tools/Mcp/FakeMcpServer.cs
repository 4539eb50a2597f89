using System.Collections.Concurrent;
using System.Text.Json;
using System.Text.Json.Nodes;
using System.Threading.Channels;
using Microsoft.AspNetCore.Http;

namespace Parley.Tests.Tools.Mcp;

/// <summary>A message that the server received.</summary>
public sealed record Received(JsonNode Json, string Session, Dictionary<string, string> Headers, string Query)
{
    public string? Method => (string?)Json["method"];
}

/// <summary>A scripted MCP server on Streamable HTTP, for what no well-behaved server would do.</summary>
public sealed class FakeMcpServer : IAsyncDisposable
{
    public const string Changed = """{"jsonrpc": "2.0", "method": "notifications/tools/list_changed"}""";

    private const int PageSize = 100;

    private readonly ConcurrentDictionary<string, Channel<string>> _sessions = [];
    private LoopbackServer _server = null!;

    public string Url => $"{_server.Address}/mcp";

    public JsonNode[] Tools { get; set; } = [Tool("ping")];

    /// <summary>Gives a call's result as JSON. It can first send other messages.</summary>
    public Func<Received, Func<string, Task>, CancellationToken, Task<string>> OnCall { get; set; } =
        (call, _, _) => Task.FromResult(Text(call.Json.At("params.arguments")!.ToJsonString()));

    /// <summary>Sees each request first, and returns true when it has answered.</summary>
    public Func<HttpContext, Received?, Task<bool>> Intercept { get; set; } = (_, _) => Task.FromResult(false);

    /// <summary>Speaks the protocol that has no handshake and no sessions.</summary>
    public bool IsStateless { get; set; }

    /// <summary>What was accepted, so nothing that came with an unknown session.</summary>
    public ConcurrentQueue<Received> Log { get; } = [];

    public ConcurrentQueue<string> Ended { get; } = [];

    public List<Received> Calls => All("tools/call");

    public static async Task<FakeMcpServer> StartAsync()
    {
        var fake = new FakeMcpServer();
        fake._server = await LoopbackServer.StartAsync(fake.HandleAsync);
        return fake;
    }

    public static JsonNode Tool(string name, string properties = "{}", string hints = "{}", string? about = null) =>
        new JsonObject
        {
            ["name"] = name,
            ["description"] = about ?? $"Does {name}",
            ["inputSchema"] = new JsonObject { ["type"] = "object", ["properties"] = JsonNode.Parse(properties) },
            ["annotations"] = JsonNode.Parse(hints),
        };

    public static string Text(string text) =>
        JsonSerializer.Serialize(new { content = new[] { new { type = "text", text } } });

    public List<Received> All(string method) => [.. Log.Where(message => message.Method == method)];

    public void Answer(string result) => OnCall = (_, _, _) => Task.FromResult(result);

    /// <summary>Forgets every session, and ends their streams.</summary>
    public void Restart()
    {
        foreach (var id in _sessions.Keys)
        {
            _sessions.TryRemove(id, out var stream);
            stream?.Writer.TryComplete();
        }
    }

    public void Announce(params JsonNode[] tools)
    {
        Tools = tools;
        foreach (var stream in _sessions.Values)
        {
            stream.Writer.TryWrite(Changed);
        }
    }

    public ValueTask DisposeAsync() => _server.DisposeAsync();

    private async Task HandleAsync(HttpContext http)
    {
        var (request, response) = (http.Request, http.Response);
        var session = request.Headers["Mcp-Session-Id"].ToString();
        var message = request.Method != "POST" ? null : new Received(
            (await JsonNode.ParseAsync(request.Body))!, session,
            request.Headers.ToDictionary(header => header.Key, header => $"{header.Value}"), $"{request.QueryString}");
        if (await Intercept(http, message))
        {
            return;
        }

        if (message?.Method is "initialize" or "subscriptions/listen")
        {
            _sessions[session = $"{Guid.NewGuid()}"] = Channel.CreateUnbounded<string>();
            response.Headers["Mcp-Session-Id"] = IsStateless ? null : session;
        }

        if (!_sessions.TryGetValue(session, out var stream) && !IsStateless)
        {
            response.StatusCode = session == "" ? 400 : 404;
            await response.WriteAsJsonAsync(
                new { jsonrpc = "2.0", id = 0, error = new { code = -32000, message = "Not found" } });
        }
        else if (request.Method == "DELETE")
        {
            Ended.Enqueue(session);
        }
        else if (message is null or { Method: "subscriptions/listen" })
        {
            response.ContentType = "text/event-stream";
            await response.Body.FlushAsync();
            await foreach (var announcement in stream!.Reader.ReadAllAsync(http.RequestAborted))
            {
                await SendAsync(response, announcement);
            }
        }
        else
        {
            Log.Enqueue(message);
            await AnswerAsync(http, message);
        }
    }

    private async Task AnswerAsync(HttpContext http, Received message)
    {
        if (message.Json["id"] is not { } id)
        {
            http.Response.StatusCode = 202;
            return;
        }

        const string Offers = """ "capabilities": {"tools": {"listChanged": true}}, "instructions": "For tests." """;
        http.Response.ContentType = "text/event-stream";
        var result = message.Method switch
        {
            "server/discover" => $$"""{"supportedVersions": ["2026-07-28"], {{Offers}}}""",
            "initialize" =>
                $$"""{"protocolVersion": "2025-06-18", "serverInfo": {"name": "Fake", "version": "1"}, {{Offers}}}""",
            "tools/list" => Page(int.Parse((string?)message.Json.At("params.cursor") ?? "0", provider: null)),
            _ => await OnCall(message, json => SendAsync(http.Response, json), http.RequestAborted),
        };
        await SendAsync(http.Response, $$"""{"jsonrpc": "2.0", "id": {{id.ToJsonString()}}, "result": {{result}}}""");
    }

    private string Page(int from) => JsonSerializer.Serialize(new
    {
        tools = Tools.Skip(from).Take(PageSize),
        nextCursor = from + PageSize < Tools.Length ? $"{from + PageSize}" : null,
    });

    private static async Task SendAsync(HttpResponse response, string json)
    {
        await response.WriteAsync($"data: {json.ReplaceLineEndings(" ")}\n\n");
        await response.Body.FlushAsync();
    }
}
