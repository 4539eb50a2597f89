using ModelContextProtocol.Protocol;
using ModelContextProtocol.Server;
using Parley.ServiceDefaults.Http;
using Parley.ServiceDefaults.Identity;

namespace Parley.Gateway.Mcp.Tools;

internal sealed class ToolCall(
    Caller caller, CallToolRequestParams request, McpServer server, CancellationToken cancellation)
{
    private int _reports;

    public Caller Caller => caller;

    public string Name => request.Name ?? "";

    /// <summary>A JSON object, not yet checked.</summary>
    public string Arguments => request.Arguments is { } given ? WireJson.Write(given) : "{}";

    public CancellationToken Cancellation => cancellation;

    /// <summary>Tells a client that has asked for progress.</summary>
    public Task ReportAsync(string message) => request.ProgressToken is { } token
        ? server.NotifyProgressAsync(
            token, new() { Progress = ++_reports, Message = message }, cancellationToken: cancellation)
        : Task.CompletedTask;
}
