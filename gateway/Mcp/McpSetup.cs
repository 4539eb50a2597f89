using Parley.Gateway.Mcp.Documents;
using Parley.Gateway.Mcp.Tools;
using Parley.Gateway.OAuth;
using Parley.ServiceDefaults.Grpc;

namespace Parley.Gateway.Mcp;

internal static class McpSetup
{
    public static void AddMcpEndpoint(this WebApplicationBuilder builder)
    {
        builder.AddServiceClient<Contracts.Tools.Tools.ToolsClient>("tools");
        builder.Services
            .AddSingleton<McpEdge>().AddSingleton<McpTransport>().AddSingleton<McpHandlers>()
            .AddSingleton<ServiceApi>().AddSingleton<Cancellations>()
            .AddSingleton<DocumentReader>().AddSingleton<DocumentResources>().AddSingleton<SkillPrompts>()
            .AddSingleton<ToolCatalog>().AddSingleton<RunFollower>();

        // Of two tools with one name, that of the earlier source is offered.
        builder.Services
            .AddSingleton<IToolSource, DocumentTools>()
            .AddSingleton<IToolSource, MemoryTools>()
            .AddSingleton<IToolSource, RunTools>()
            .AddSingleton<IToolSource, AgentTools>()
            .AddSingleton<IToolSource, ExposedTools>();
    }

    public static void MapMcpEndpoint(this IEndpointRouteBuilder app) => app
        .MapPost(ProtectedResource.Path, http => http.RequestServices.GetRequiredService<McpEdge>().ServeAsync(http))
        .RequireAuthorization()
        .ExcludeFromDescription();
}
