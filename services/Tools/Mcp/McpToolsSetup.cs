using Parley.Tools.Registry;
using Parley.Tools.Toolsets;

namespace Parley.Tools.Mcp;

internal static class McpToolsSetup
{
    public static void AddMcpTools(this WebApplicationBuilder builder) => builder.Services
        .AddSingleton(LocalServers.Parse(builder.Configuration[LocalServers.Setting]))
        .AddSingleton(new SessionLimits(Total: 512, PerTenant: 128, Processes: 32, ProcessesPerTenant: 16))
        .AddSingleton<Connector>()
        .AddSingleton<SessionPool>()
        .AddSingleton<McpServers>()
        .AddSingleton<IToolKind, McpKind>()
        .AddSingleton<IToolsetKind, McpToolsetKind>();
}
