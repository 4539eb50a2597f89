using Microsoft.AspNetCore.Http.Features;
using Parley.ServiceDefaults.Identity;

namespace Parley.Gateway.Mcp;

/// <summary>The client at the other end of one request.</summary>
/// <param name="Caller">With no scope but those that mean something in MCP.</param>
/// <param name="Session">Tells it from other clients with the same credential. Newer revisions have none.</param>
/// <param name="Gone">Signals that it has hung up.</param>
internal sealed record McpPeer(Caller Caller, string? Session, CancellationToken Gone)
{
    public static McpPeer Of(HttpContext http) => http.Features.GetRequiredFeature<McpPeer>();
}
