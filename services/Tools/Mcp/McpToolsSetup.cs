namespace Parley.Tools.Mcp;

internal static class McpToolsSetup
{
    public static void AddMcpTools(this WebApplicationBuilder builder) => builder.Services.AddOptions();
}
