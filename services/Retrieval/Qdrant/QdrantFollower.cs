using Npgsql;
using Parley.ServiceDefaults.Database;
using Parley.ServiceDefaults.Errors;
using Parley.ServiceDefaults.Privacy;

namespace Parley.Retrieval.Qdrant;

/// <summary>Keeps Qdrant close behind PostgreSQL, so that a search has little to wait for, and cleans it up.</summary>
internal sealed partial class QdrantFollower(
    Db db, QdrantServer server, QdrantIndex index, TimeProvider time, ILogger<QdrantFollower> log)
    : BackgroundService, IUserEraser
{
    private const int PerRound = 100;

    private static readonly TimeSpan Interval = TimeSpan.FromSeconds(2);

    /// <summary>The user's collections are gone by now, but a receipt has to wait until their points are.</summary>
    public async Task EraseAsync(Erasure erasure, CancellationToken cancellation)
    {
        while (await db.SingleAsync<bool>(
            """
            select exists (
                select from qdrant_partitions where tenant = @Tenant and collection_id is null and cleaned_at is null)
            """,
            erasure, cancellation))
        {
            await CleanAsync(cancellation);
        }
    }

    protected override async Task ExecuteAsync(CancellationToken cancellation)
    {
        using var timer = new PeriodicTimer(Interval, time);
        while (await timer.WaitForNextTickAsync(cancellation))
        {
            await TryAsync(CleanAsync, cancellation);
            await TryAsync(FollowAsync, cancellation);
        }
    }

    private async Task FollowAsync(CancellationToken cancellation)
    {
        // In no order, so that replicas seldom do the same work, and one that keeps failing holds up no other.
        var behind = await db.ListAsync<long>(
            """
            select collections.id from collections left join qdrant_partitions as copy on collection_id = collections.id
            where version > coalesce(added_to, 0)
               or (copy.generation, copy.dimensions) <> (collections.generation, collections.dimensions)
            order by random() limit @PerRound
            """,
            new { PerRound }, cancellation);

        // A step each in turn, and only so many, because a busy collection always has another.
        var turns = new Queue<long>(behind);
        for (var steps = 0; steps < 4 * PerRound && turns.TryDequeue(out var collection); steps++)
        {
            if (await index.StepAsync(collection, cancellation))
            {
                turns.Enqueue(collection);
            }
        }
    }

    // Twice, because a replica may have been writing to the partition the first time.
    private async Task CleanAsync(CancellationToken cancellation)
    {
        var retired = await db.ListAsync<Partition>(
            $"""
            select {Partition.Columns} from qdrant_partitions
            where collection_id is null and (cleaned_at is null or cleaned_at < now() - interval '10 minutes')
            limit @PerRound
            """,
            new { PerRound }, cancellation);
        foreach (var partition in retired)
        {
            try
            {
                // The marker goes first, so that a search that still reads the partition notices.
                await server.DeleteAsync(partition.Store, Marker.Of(partition), cancellation);
                await server.DeleteAsync(partition.Store, PointLayout.Within(partition), cancellation);
            }
            catch (PartitionLostException)
            {
                LogGoneAlready(partition.Key);
            }

            await db.ExecuteAsync(
                """
                delete from qdrant_partitions where id = @Id and cleaned_at < now() - interval '10 minutes';
                update qdrant_partitions set cleaned_at = now() where id = @Id
                """,
                new { partition.Id }, cancellation);
        }
    }

    private async Task TryAsync(Func<CancellationToken, Task> work, CancellationToken cancellation)
    {
        try
        {
            await work(cancellation);
        }
        catch (Exception failure) when (failure is not OperationCanceledException)
        {
            LogFailed(failure is ProblemException or NpgsqlException ? null : failure, failure.Message);
        }
    }

    [LoggerMessage(LogLevel.Debug, "The Qdrant partition {Partition} was gone before it was cleaned up")]
    private partial void LogGoneAlready(string partition);

    [LoggerMessage(LogLevel.Warning, "Qdrant could not be brought up to date this time: {Reason}")]
    private partial void LogFailed(Exception? exception, string reason);
}
