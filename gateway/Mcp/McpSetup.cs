using ModelContextProtocol.AspNetCore;
using Parley.Gateway.Mcp.Documents;
using Parley.Gateway.Mcp.Tools;
using Parley.Gateway.OAuth;
using Parley.ServiceDefaults.Grpc;

namespace Parley.Gateway.Mcp;

internal static class McpSetup
{
    public static void AddMcpEndpoint(this WebApplicationBuilder builder)
    {
        // The SDK logs each request, and each refusal as a fault. McpHandlers logs the real faults.
        builder.Logging.AddFilter("ModelContextProtocol", LogLevel.Critical);
        builder.AddServiceClient<Contracts.Tools.Tools.ToolsClient>("tools");
        builder.Services
            .AddSingleton<McpHandlers>().AddSingleton<ServiceApi>().AddSingleton<Cancellations>()
            .AddSingleton<DocumentReader>().AddSingleton<DocumentResources>().AddSingleton<SkillPrompts>()
            .AddSingleton<ToolCatalog>().AddSingleton<RunFollower>();

        // Of two tools with one name, that of the earlier source is offered.
        builder.Services
            .AddSingleton<IToolSource, DocumentTools>()
            .AddSingleton<IToolSource, MemoryTools>()
            .AddSingleton<IToolSource, RunTools>()
            .AddSingleton<IToolSource, AgentTools>()
            .AddSingleton<IToolSource, ExposedTools>();

        builder.Services.AddMcpServer().WithHttpTransport(transport =>
        {
            // So that any replica can answer any request.
            transport.SessionMode = HttpServerSessionMode.Stateless;
            transport.ConfigureSessionOptions = (http, options, _) =>
            {
                http.RequestServices.GetRequiredService<McpHandlers>().Configure(options, McpPeer.Of(http));
                return Task.CompletedTask;
            };
        });
    }

    public static void MapMcpEndpoint(this WebApplication app)
    {
        app.UseMiddleware<McpEdge>();
        app.MapMcp(ProtectedResource.Path).RequireAuthorization().ExcludeFromDescription();
    }
}
