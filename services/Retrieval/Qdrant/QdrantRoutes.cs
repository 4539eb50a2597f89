using Microsoft.AspNetCore.Http.HttpResults;
using Microsoft.AspNetCore.Mvc;
using Microsoft.Extensions.DependencyInjection.Extensions;
using Microsoft.Extensions.Diagnostics.HealthChecks;
using Parley.Retrieval.Collections;
using Parley.Retrieval.Documents;
using Parley.Retrieval.Indexing;
using Parley.ServiceDefaults.Database;
using Parley.ServiceDefaults.Errors;
using Parley.ServiceDefaults.Identity;
using Parley.ServiceDefaults.Privacy;

namespace Parley.Retrieval.Qdrant;

/// <param name="Kind">"qdrant" or "embedded".</param>
/// <param name="UpToDate">Whether Qdrant has been given every change. Null for the embedded index.</param>
internal sealed record IndexStatus(string Kind, bool? UpToDate);

internal static class QdrantRoutes
{
    /// <summary>Puts Qdrant in the embedded index's place, if there is a connection string.</summary>
    public static void AddQdrant(this WebApplicationBuilder builder)
    {
        if (builder.Configuration.GetConnectionString("qdrant") is not { } given || string.IsNullOrWhiteSpace(given))
        {
            return;
        }

        var services = builder.Services.AddSingleton(QdrantAddress.Parse(given));
        services.AddSingleton<QdrantServer>().AddSingleton<PartitionWriter>().AddSingleton<QdrantIndex>();
        services.Replace(ServiceDescriptor.Singleton<IChunkIndex>(all => all.GetRequiredService<QdrantIndex>()));
        services.AddSingleton<QdrantFollower>().AddHostedService(all => all.GetRequiredService<QdrantFollower>());
        services.AddSingleton<IUserEraser>(all => all.GetRequiredService<QdrantFollower>());
        services.AddHealthChecks().AddCheck<QdrantHealth>(
            "qdrant", HealthStatus.Unhealthy, tags: [], timeout: TimeSpan.FromSeconds(2));
    }

    public static void MapQdrant(this IEndpointRouteBuilder app)
    {
        var routes = app.MapGroup("/v1/collections/{name}/index")
            .RequireAuthorization(Scopes.Retrieval).WithTags("Collections");
        routes.MapGet("/", Get).WithSummary("Get which index ranks the collection, and whether it is up to date");
        routes.MapPost("/rebuild", Rebuild).WithSummary("Build the collection's index in Qdrant again from PostgreSQL");
    }

    private static async Task<IndexStatus> Get(
        string name, Caller caller, CollectionStore collections, Db db, [FromServices] QdrantAddress? qdrant,
        CancellationToken cancellation)
    {
        var collection = await collections.GetStateAsync(CollectionKey.Of(caller, name), cancellation);
        return qdrant is null ? new("embedded", null) : await StatusAsync(db, collection, cancellation);
    }

    private static async Task<Accepted<IndexStatus>> Rebuild(
        string name, Caller caller, CollectionStore collections, Db db, [FromServices] PartitionWriter? writer,
        CancellationToken cancellation)
    {
        var collection = await collections.GetStateAsync(CollectionKey.Of(caller, name), cancellation);
        if (DocumentAccess.ReaderOf(caller) is not null)
        {
            throw Problems.Forbidden("An index cannot be rebuilt for an end user. Call without Parley-User.");
        }

        if (writer is null)
        {
            throw new ProblemException(409, "qdrant_not_configured",
                $"{QdrantAddress.Setting} is not set. The embedded index is built afresh whenever Retrieval starts.");
        }

        if (await Partitions.FindAsync(db, collection.Id, cancellation) is { } partition)
        {
            await writer.RetireAsync(partition, "requested", cancellation);
        }

        return TypedResults.Accepted((string?)null, await StatusAsync(db, collection, cancellation));
    }

    private static async Task<IndexStatus> StatusAsync(
        Db db, CollectionState collection, CancellationToken cancellation) =>
        new("qdrant", await Partitions.FindAsync(db, collection.Id, cancellation) is { } partition
            ? PartitionWriter.Suits(partition, collection) && partition.AddedTo >= collection.Version
            : collection.Version == 0);

    private sealed class QdrantHealth(QdrantServer server) : IHealthCheck
    {
        public async Task<HealthCheckResult> CheckHealthAsync(
            HealthCheckContext context, CancellationToken cancellation)
        {
            try
            {
                await server.CheckAsync(cancellation);
                return HealthCheckResult.Healthy();
            }
            catch (ProblemException problem)
            {
                return HealthCheckResult.Unhealthy(problem.Message);
            }
        }
    }
}
