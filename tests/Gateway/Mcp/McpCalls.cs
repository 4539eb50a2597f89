using System.Text.Json.Nodes;

namespace Parley.Tests.Gateway.Mcp;

/// <summary>MCP as plain HTTP, for what the official clients would never send or would hide.</summary>
internal static class McpCalls
{
    public static Task<Reply> PostMcpAsync(this Api api, object body) =>
        api.With("Accept", "application/json, text/event-stream").TryAsync(HttpMethod.Post, "/mcp", body);

    public static Task<Reply> PingAsync(this Api api) =>
        api.PostMcpAsync(new { jsonrpc = "2.0", id = 1, method = "ping" });

    /// <summary>The answer, with its <c>result</c> or <c>error</c>.</summary>
    public static async Task<JsonNode> RpcAsync(this Api api, string method, object? @params = null) =>
        AnswerIn(await api.PostMcpAsync(new { jsonrpc = "2.0", id = 1, method, @params = @params ?? new { } }));

    public static JsonNode AnswerIn(Reply reply) => reply.Status == 200
        ? JsonNode.Parse(reply.Body.Split('\n').Last(line => line.StartsWith("data:", StringComparison.Ordinal))[5..])!
        : throw new HttpRequestException($"/mcp answered {reply}");

    public static Task<JsonNode> TryToolAsync(this Api api, string name, object? arguments = null) =>
        api.RpcAsync("tools/call", new { name, arguments = arguments ?? new { } });

    /// <summary>The structured result of a call that must succeed.</summary>
    public static async Task<JsonNode> ToolAsync(this Api api, string name, object? arguments = null)
    {
        var answer = await api.TryToolAsync(name, arguments);
        Assert.True((bool?)answer.At("result.isError") is false, answer.ToJsonString());
        return answer.At("result.structuredContent")!;
    }

    /// <summary>What the model is told of a call that must fail.</summary>
    public static async Task<string> ToolFailureAsync(this Api api, string name, object? arguments = null)
    {
        var answer = await api.TryToolAsync(name, arguments);
        Assert.True((bool?)answer.At("result.isError"), answer.ToJsonString());
        return answer.Text("result.content.0.text");
    }

    /// <summary>One field of every item of a list, from all its pages.</summary>
    public static async Task<List<string>> ListAsync(this Api api, string kind, string field = "name")
    {
        var (values, page) = (new List<string>(), await api.RpcAsync($"{kind}/list"));
        while (true)
        {
            values.AddRange(page.Items($"result.{kind}").Select(item => item.Text(field)));
            if ((string?)page.At("result.nextCursor") is not { } cursor)
            {
                return values;
            }

            page = await api.RpcAsync($"{kind}/list", new { cursor });
        }
    }

    /// <summary>An agent on a scripted model, which says <c>Done.</c> after the given call.</summary>
    public static async Task AgentAsync(this Api api, string name, string? tool = null, object? arguments = null)
    {
        object[] script = tool is null
            ? [new { text = "Done." }]
            : [new { tool_calls = new[] { new { name = tool, arguments } } }, new { text = "Done." }];
        await api.PutAsync($"/v1/providers/{name}", new { kind = "scripted", script });
        await api.PutAsync($"/v1/agents/{name}", new
        {
            instructions = "Help.",
            description = "Helps.",
            model = $"{name}/any",
            tools = tool is null or "ask_user" ? [] : new[] { tool },
            ask_user = tool is "ask_user",
        });
    }

    /// <summary>A JavaScript tool that MCP offers.</summary>
    public static Task ExposeAsync(this Api api, string name, string code, string more = "{}")
    {
        var tool = JsonNode.Parse(more)!;
        (tool["kind"], tool["description"], tool["code"]) = ("javascript", $"Does {name}", code);
        tool["exposed"] ??= true;
        return api.PutAsync($"/v1/tools/{name}", tool.ToJsonString());
    }

    public static async Task CollectionAsync(this Api api, string name, params object[] documents)
    {
        await api.PutAsync($"/v1/collections/{name}", new { });
        if (documents is not [])
        {
            await api.PostAsync($"/v1/collections/{name}/documents", new { documents });
            await Wait.ForAsync(
                () => api.GetAsync($"/v1/collections/{name}"),
                collection => (int)collection.At("documents.ready")! == documents.Length);
        }
    }
}
