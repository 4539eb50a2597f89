using Parley.ServiceDefaults.Identity;

namespace Parley.Gateway.Mcp.Tools;

/// <summary>One family of the tools that the MCP server offers.</summary>
internal interface IToolSource
{
    bool IsOpenTo(Caller caller);

    Task<IReadOnlyList<OfferedTool>> ListAsync(Caller caller, CancellationToken cancellation);

    async Task<OfferedTool?> FindAsync(Caller caller, string name, CancellationToken cancellation) =>
        (await ListAsync(caller, cancellation)).FirstOrDefault(tool => tool.Name == name);
}
