using Microsoft.AspNetCore.Hosting;
using Parley.ServiceDefaults.Egress;
using Parley.ServiceDefaults.Errors;
using Parley.ServiceDefaults.Grpc;
using Parley.ServiceDefaults.Http;
using Parley.ServiceDefaults.Identity;
using Parley.ServiceDefaults.Redis;
using Parley.ServiceDefaults.Telemetry;

namespace Parley.ServiceDefaults.Hosting;

public static class ServiceSetup
{
    public static void AddServiceDefaults(this WebApplicationBuilder builder)
    {
        builder.AddTelemetry();
        builder.AddIdentity();
        builder.AddRedis();
        builder.AddGrpcServer();
        builder.AddApiDescription();

        builder.Services.AddSingleton(TimeProvider.System);
        builder.Services.AddSingleton<EgressGuard>();
        builder.Services.AddHealthChecks();
        builder.Services.AddServiceDiscovery();
        builder.Services.AddHostedService<SupervisorWatch>().AddHostedService<NativeHeap>();
        builder.Services.ConfigureHttpJsonOptions(json => WireJson.Configure(json.SerializerOptions));
        builder.Services.Configure<RouteHandlerOptions>(routes => routes.ThrowOnBadRequest = true);
        builder.Services.Configure<HostOptions>(host => host.ShutdownTimeout = TimeSpan.FromSeconds(10));
        builder.WebHost.ConfigureKestrel(kestrel =>
        {
            kestrel.AddServerHeader = false;
            kestrel.Limits.MaxRequestBodySize = null; // BodyLimit takes its place.

            // A late body ends every call on its HTTP/2 connection, and a busy machine can stall for the default 5 s.
            kestrel.Limits.MinRequestBodyDataRate = new(bytesPerSecond: 240, gracePeriod: TimeSpan.FromSeconds(30));
        });
    }

    /// <summary>Adds the middleware and the routes that every service has.</summary>
    public static void MapServiceDefaults(this WebApplication app)
    {
        app.UseServiceDefaults();
        app.MapHealthChecks("/health", new() { ResponseWriter = HealthReportWriter.WriteAsync }).AllowAnonymous();
        app.MapOpenApi("/openapi.json");
    }

    /// <summary>The part that the gateway shares; its own health and OpenAPI routes speak for all services.</summary>
    public static void UseServiceDefaults(this WebApplication app)
    {
        app.UseMiddleware<ProblemMiddleware>();
        app.UseAuthentication();
        app.UseAuthorization();
        app.Use(BodyLimit.EnforceAsync);
        app.MapHealthChecks("/alive", new() { Predicate = _ => false }).AllowAnonymous();
    }
}
