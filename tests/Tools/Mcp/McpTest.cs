using System.Text.Json.Nodes;
using Grpc.Core;
using Parley.Contracts.Tools;

namespace Parley.Tests.Tools.Mcp;

/// <summary>Defines one toolset, named <c>crm</c>, by default over a scripted server.</summary>
public abstract class McpTest : ToolTest
{
    protected const string Toolset = "/v1/toolsets/crm";

    protected FakeMcpServer Server { get; private set; } = null!;

    public override async ValueTask InitializeAsync()
    {
        await base.InitializeAsync();
        Server = await FakeMcpServer.StartAsync();
    }

    public override async ValueTask DisposeAsync()
    {
        await Server.DisposeAsync();
        await base.DisposeAsync();
        GC.SuppressFinalize(this);
    }

    protected static JsonNode Tool(string name, string properties = "{}", string hints = "{}", string? about = null) =>
        FakeMcpServer.Tool(name, properties, hints, about);

    protected static string[] Strings(JsonNode json, string path) =>
        [.. json.Items(path).Select(item => (string)item!)];

    protected string Definition(string fields = "")
    {
        var definition = JsonNode.Parse($"{{{fields}}}")!.AsObject();
        definition.TryAdd("kind", "mcp");
        if (!definition.ContainsKey("server"))
        {
            definition.TryAdd("url", Server.Url);
        }

        return definition.ToJsonString();
    }

    protected Task<JsonNode> DefineAsync(string fields = "", string route = Toolset) =>
        Api.PutAsync(route, Definition(fields));

    protected Task<JsonNode> RefreshAsync() => Api.PostAsync($"{Toolset}/refresh");

    protected async Task<Dictionary<string, JsonNode>> ToolsAsync() =>
        (await Api.GetAsync($"{Toolset}/tools")).Items().ToDictionary(tool => tool.Text("name"));

    protected Task<JsonNode> CallAsync(string tool = "ping", string arguments = "{}", Api? api = null) =>
        (api ?? Api).PostAsync($"/v1/tools/crm_{tool}/invoke", $$"""{"arguments": {{arguments}}}""");

    protected async Task<(List<string> Progress, InvokeReply Reply)> StreamAsync(string tool, string arguments = "{}")
    {
        using var call = Rpc.Call(new() { Name = $"crm_{tool}", Version = 1, Arguments = arguments }, AsService());
        var updates = await call.ResponseStream.ReadAllAsync(Cancellation).ToListAsync(Cancellation);
        return ([.. updates.SkipLast(1).Select(update => update.Progress)], updates[^1].Reply);
    }
}
