using ModelContextProtocol.AspNetCore;

namespace Parley.Gateway.Mcp;

/// <summary>
/// The SDK's Streamable HTTP endpoint. It has a container of its own, built on first use, so that the gateway starts
/// without loading the SDK. That container has no log: the SDK would write each refusal as a fault.
/// </summary>
internal sealed class McpTransport : IDisposable
{
    private readonly ServiceProvider _services;

    public McpTransport(McpHandlers handlers, IHostApplicationLifetime lifetime)
    {
        var services = new ServiceCollection().AddLogging().AddSingleton(lifetime);
        services.AddMcpServer().WithHttpTransport(transport =>
        {
            // So that any replica can answer any request.
            transport.SessionMode = HttpServerSessionMode.Stateless;
            transport.ConfigureSessionOptions = (http, options, _) =>
            {
                handlers.Configure(options, McpPeer.Of(http));
                return Task.CompletedTask;
            };
        });
        _services = services.BuildServiceProvider();

        var routes = new Routes(_services);
        routes.MapMcp();
        Endpoint = routes.DataSources.SelectMany(source => source.Endpoints).Single().RequestDelegate!;
    }

    public RequestDelegate Endpoint { get; }

    public void Dispose() => _services.Dispose();

    private sealed class Routes(IServiceProvider services) : IEndpointRouteBuilder
    {
        public IServiceProvider ServiceProvider => services;

        public ICollection<EndpointDataSource> DataSources { get; } = [];

        public IApplicationBuilder CreateApplicationBuilder() => new ApplicationBuilder(services);
    }
}
