using Parley.Contracts.Notes;
using Parley.ServiceDefaults.Database;
using Parley.ServiceDefaults.Errors;
using Parley.ServiceDefaults.Grpc;
using Parley.ServiceDefaults.Http;
using Parley.ServiceDefaults.Identity;
using Parley.ServiceDefaults.Jobs;
using Parley.ServiceDefaults.Redis;

namespace Parley.Memory.Memories.Indexing;

/// <summary>Makes Retrieval agree with the memories of the job's user. The tables say what is left to do.</summary>
internal sealed record IndexSync;

/// <summary>A <see cref="ProblemException"/> that waits in a row for the request that it answers.</summary>
internal sealed record Refusal(int Status, string Code, string Detail, TimeSpan? RetryAfter);

internal sealed class IndexQueue(Db db, JobQueue<IndexSync> jobs, Signals signals, TimeProvider time)
{
    public const string Name = "memory_index";

    private static readonly TimeSpan Patience = TimeSpan.FromSeconds(30);
    private static readonly TimeSpan Poll = TimeSpan.FromMilliseconds(250);

    public static string LaneOf(Caller owner) => $"{owner.Tenant} {owner.Owner}";

    public static string TopicOf(string id) => $"memory:{id}";

    // One lane a user, so that a deletion never overtakes the indexing that it undoes.
    public Task SyncAsync(Transaction transaction, Caller owner, CancellationToken cancellation) =>
        jobs.EnqueueInLaneAsync(transaction, owner, NewIds.Fresh("job"), LaneOf(owner), new(), cancellation);

    /// <summary>Returns when the memory is in the index or has been forgotten, and throws if it was refused.</summary>
    public async Task WaitForAsync(Caller owner, string id, CancellationToken cancellation)
    {
        var started = time.GetTimestamp();
        using var listener = signals.Listen(TopicOf(id));
        while (await db.FindAsync<Pending>(
            $"select refusal::text from memories where id = @id and {MemoryRows.Owned} and not indexed",
            new { id, owner.Tenant, owner.Owner }, cancellation) is { } pending)
        {
            if (pending.Refusal is not null && await WithdrawAsync(owner, id, cancellation))
            {
                var (status, code, detail, retryAfter) = WireJson.Read<Refusal>(pending.Refusal);
                throw new ProblemException(status, code, detail) { RetryAfter = retryAfter };
            }

            if (time.GetElapsedTime(started) > Patience)
            {
                throw new ProblemException(503, "memory_pending",
                    $"The memory is stored as \"{id}\", but cannot be recalled until the index answers. To wait for "
                    + "that without storing it twice, repeat the request with the same Idempotency-Key.");
            }

            await listener.WaitAsync(Poll, cancellation);
        }
    }

    // Only a request that can tell its sender gives a memory up. Any other waits, say for a budget to be raised.
    private async Task<bool> WithdrawAsync(Caller owner, string id, CancellationToken cancellation)
    {
        await using var transaction = await db.BeginAsync(cancellation);
        if (await transaction.ExecuteAsync(
            MemoryRows.Forgetting("id = @id and not indexed", mayReturn: true), new { id }, cancellation) == 0)
        {
            return false;
        }

        await SyncAsync(transaction, owner, cancellation);
        await transaction.CommitAsync();
        MemoryTelemetry.Changed("refused");
        return true;
    }

    private sealed record Pending(string? Refusal);
}

internal static class IndexSetup
{
    public static void AddMemoryIndex(this WebApplicationBuilder builder)
    {
        builder.AddServiceClient<Notes.NotesClient>("retrieval");
        builder.AddJobs<IndexSync, Indexer>(new(IndexQueue.Name, Concurrency: 16) { IsFair = true });
        builder.Services.AddSingleton<IndexQueue>().AddSingleton<MemoryIndex>().AddHostedService<Sweeper>();
    }
}
