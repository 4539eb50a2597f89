using Microsoft.Extensions.Configuration;

namespace Parley.AppHost.Wiring;

/// <summary>
/// Parley as Aspire's manifest describes it to a deployment tool. It starts nothing and holds no secret: PostgreSQL,
/// Redis and the keys are parameters.
/// </summary>
internal static class Deployment
{
    private const int HttpPort = 8080;
    private const int GrpcPort = 8081;

    public static bool IsAskedFor(string[] args) => new ConfigurationBuilder().AddCommandLine(args).Build() is var given
        && (given["publisher"] is not null || given["operation"] is "publish");

    public static async Task PublishAsync(string[] args, StartSettings settings, CancellationToken cancellation)
    {
        var builder = DistributedApplication.CreateBuilder(
        [
            $"--contentRoot={AppContext.BaseDirectory}",
            "--ASPIRE_VERSION_CHECK_DISABLED=true",
            .. args,
        ]);
        builder.AddServices(settings);
        await using var app = builder.Build();
        await app.RunAsync(cancellation);
    }

    private static void AddServices(this IDistributedApplicationBuilder builder, StartSettings settings)
    {
        // In call order, as in Topology.
        IResourceBuilder<ProjectResource>[] all =
        [
            builder.Add<Projects.Parley_Gateway>(Topology.Gateway).WithExternalHttpEndpoints()
                .WithEnvironment("PARLEY_ADMIN_KEY", builder.AddParameter("admin-key", secret: true)),
            builder.Add<Projects.Parley_Agents>("agents"),
            builder.Add<Projects.Parley_Memory>("memory"),
            builder.Add<Projects.Parley_Retrieval>(Topology.Retrieval)
                .WithEnvironment(QdrantResources.Variable, builder.QdrantFor(settings)),
            builder.Add<Projects.Parley_Tools>("tools"),
            builder.Add<Projects.Parley_Inference>("inference"),
        ];
        var (postgres, redis) = (builder.AddConnectionString("postgres"), builder.AddConnectionString("redis"));
        var signing = builder.AddParameter("signing-key", secret: true);
        var encryption = builder.AddParameter("encryption-key", secret: true);
        foreach (var (position, service) in all.Index())
        {
            service.WithReference(postgres).WithReference(redis)
                .WithEnvironment("PARLEY_SIGNING_KEY", signing)
                .WithEnvironment("PARLEY_ENCRYPTION_KEY", encryption)
                .WithEnvironment(Topology.PublicUrl, all[0].GetEndpoint("http"));
            foreach (var callee in all.Skip(position + 1))
            {
                service.WithEnvironment($"services__{callee.Resource.Name}__http__0", callee.GetEndpoint("http"))
                    .WithEnvironment($"services__{callee.Resource.Name}__grpc__0", callee.GetEndpoint("grpc"));
            }
        }
    }

    private static ReferenceExpression QdrantFor(this IDistributedApplicationBuilder builder, StartSettings settings) =>
        settings.Qdrant is null
            ? builder.AddQdrantContainer(builder.AddParameter("qdrant-key", secret: true), volume: "parley-qdrant")
            : ReferenceExpression.Create($"{builder.AddConnectionString("qdrant").Resource}");

    private static IResourceBuilder<ProjectResource> Add<TProject>(
        this IDistributedApplicationBuilder builder, string name) where TProject : IProjectMetadata, new() => builder
        .AddProject<TProject>(name, options => options.ExcludeLaunchProfile = true)
        .WithHttpEndpoint(targetPort: HttpPort, name: "http")
        .WithHttpEndpoint(targetPort: GrpcPort, name: "grpc")
        .WithEndpoint("grpc", endpoint => endpoint.Transport = "http2")
        .WithEndpointsInEnvironment(_ => false)
        .WithEnvironment("Kestrel__Endpoints__http__Url", "http://*:" + HttpPort)
        .WithEnvironment("Kestrel__Endpoints__grpc__Url", "http://*:" + GrpcPort)
        .WithEnvironment("Kestrel__Endpoints__grpc__Protocols", "Http2");
}
