using System.Diagnostics;
using Parley.Gateway.Cors;
using Parley.Gateway.Models;
using Parley.Gateway.SignIn;
using Parley.ServiceDefaults.Http;
using Yarp.ReverseProxy.Forwarder;

namespace Parley.Gateway.Proxy;

internal static class ProxyRoutes
{
    /// <summary>The name of the HTTP client that reaches the services.</summary>
    public const string Client = "upstreams";

    private static readonly string[] RunStreams = ["events", "text-events", "html-events"];

    public static void AddProxy(this WebApplicationBuilder builder)
    {
        builder.Services.AddHttpForwarder().AddSingleton<Forwarder>().AddSingleton<IdentityTransformer>();
        builder.Services.AddSingleton<MergedModels>();
        builder.Services.AddHttpClient(Client).ToAnyReplica().ConfigurePrimaryHttpMessageHandler((handler, _) =>
            ((SocketsHttpHandler)handler).ActivityHeadersPropagator =
                new ReverseProxyPropagator(DistributedContextPropagator.Current));
    }

    // The gateway says who the caller is. What they may do, and how much they may send, is the owner's business.
    public static void MapProxy(this IEndpointRouteBuilder app)
    {
        var forwarder = app.ServiceProvider.GetRequiredService<Forwarder>();
        var routes = app.MapGroup("").RequireAuthorization().WithBodyLimit(long.MaxValue).ExcludeFromDescription();
        foreach (var upstream in Upstream.All)
        {
            foreach (var resource in upstream.Resources)
            {
                routes.Map($"/v1/{resource}/{{**rest}}", http => forwarder.ForwardHttpAsync(http, upstream));
            }

            if (upstream.PublicRpc is { } service)
            {
                routes.MapPost($"/{service}/{{method}}", http => forwarder.ForwardGrpcAsync(http, upstream));
            }
        }

        routes.MapModels(forwarder);
        routes.MapPost("/v1/conversations/{id}/escalate", http => forwarder.ForwardHttpAsync(http, Upstream.Agents));

        var pages = app.MapGroup("/connections").AllowAnonymous().ExcludeFromDescription();
        pages.Map("/sign-in", http => forwarder.ForwardPageAsync(http, Upstream.Tools));
        pages.MapGet("/callback/{tenant}/{name}", http => forwarder.ForwardPageAsync(http, Upstream.Tools));

        var streams = app.ServiceProvider.GetRequiredService<OpenStreams>();
        routes.MapGet("/v1/conversations/{id}/events", Stream);
        foreach (var name in RunStreams)
        {
            routes.MapGet($"/v1/runs/{{id}}/{name}", Stream)
                .WithMetadata(new RunStream()).RequireCors(CrossOrigin.RunStreams);
        }

        routes.MapPost(
            $"/{Upstream.Retrieval.PublicRpc}/IngestDocuments",
            http => streams.GuardAsync(http, () => forwarder.ForwardGrpcAsync(http, Upstream.Retrieval)));

        Task Stream(HttpContext http) =>
            streams.GuardAsync(http, () => forwarder.ForwardHttpAsync(http, Upstream.Agents));
    }
}
