using System.Text.Json.Nodes;
using Parley.Contracts.Tools;

namespace Parley.Tests.Tools.Calls;

public abstract class PipelineTest : ToolTest
{
    /// <summary>Defines a script that echoes, or a request to the address, with further fields.</summary>
    protected Task<JsonNode> DefineAsync(string fields, string? url = null)
    {
        var tool = JsonNode.Parse($"{{{fields}}}")!.AsObject();
        (tool["description"], tool["timeout_ms"]) = ("A tool", 100_000);
        (tool["kind"], tool[url is null ? "code" : "url"]) = url is null ? ("javascript", Echo) : ("http", url);
        return Api.PutAsync(Route, tool.ToJsonString());
    }

    protected static InvokeRequest Request(string arguments = "{}", string approvedBy = "", string key = "") =>
        new() { Name = Name, Version = 1, Arguments = arguments, ApprovedBy = approvedBy, IdempotencyKey = key };

    /// <summary>"ok", or the error's code.</summary>
    protected async Task<string> OutcomeAsync(InvokeRequest request, string? user = null) =>
        (await Rpc.InvokeAsync(request, AsService(user))).Error?.Code ?? "ok";
}
