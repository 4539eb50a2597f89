using Npgsql;
using Parley.ServiceDefaults.Database;
using Parley.ServiceDefaults.Hosting;

namespace Parley.Memory.Memories.Indexing;

/// <summary>Forgets what has expired, and queues the index's work for every user who has some and no job.</summary>
internal sealed partial class Sweeper(
    Db db, IndexQueue index, IConfiguration settings, TimeProvider time, ILogger<Sweeper> log) : BackgroundService
{
    private const int PerStatement = 1000;

    private readonly TimeSpan _interval =
        TimeSpan.FromSeconds(settings.Positive("PARLEY_MEMORY_SWEEP_SECONDS", otherwise: 60));

    protected override async Task ExecuteAsync(CancellationToken cancellation)
    {
        using var timer = new PeriodicTimer(_interval, time);
        while (await timer.WaitForNextTickAsync(cancellation))
        {
            try
            {
                await ExpireAsync(cancellation);
                await QueueAsync(cancellation);

                // An id is kept for longer than an idempotency key lasts.
                await db.ExecuteAsync(
                    """
                    delete from forgotten_memories where forgotten_at < now() - interval '2 days' and drop_at is null;
                    delete from memory_extractions
                    where created_at < now() - interval '7 days' and not exists (select from jobs where id = job_id)
                    """,
                    null, cancellation);
            }
            catch (NpgsqlException failure)
            {
                LogFailed(failure.Message);
            }
        }
    }

    private async Task ExpireAsync(CancellationToken cancellation)
    {
        for (var count = PerStatement; count == PerStatement;)
        {
            count = await db.ExecuteAsync(
                MemoryRows.Forgetting("id in (select id from memories where expires_at <= now() limit @PerStatement)"),
                new { PerStatement }, cancellation);
            MemoryTelemetry.Changed("expired", count);
        }
    }

    private async Task QueueAsync(CancellationToken cancellation)
    {
        await db.ExecuteAsync(
            $"update memories set refusal = null where {MemoryRows.InOrder("not indexed and refusal is not null")}",
            null, cancellation);
        var owners = await db.ListAsync<MemoryOwner>(
            """
            select tenant, user_id from (
                select tenant, user_id from memories where not indexed
                union select tenant, user_id from forgotten_memories where drop_at <= now()) as behind
            where not exists (
                select from jobs where queue = @Name and lane = behind.tenant || ' ' || behind.user_id)
            """,
            new { IndexQueue.Name }, cancellation);
        foreach (var owner in owners)
        {
            await using var transaction = await db.BeginAsync(cancellation);
            await index.SyncAsync(transaction, owner.ToCaller(), cancellation);
            await transaction.CommitAsync();
        }
    }

    [LoggerMessage(LogLevel.Warning, "Memories could not be swept this time: {Reason}")]
    private partial void LogFailed(string reason);
}
