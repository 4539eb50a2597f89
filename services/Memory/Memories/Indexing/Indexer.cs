using Grpc.Core;
using Parley.ServiceDefaults.Database;
using Parley.ServiceDefaults.Grpc;
using Parley.ServiceDefaults.Http;
using Parley.ServiceDefaults.Jobs;
using Parley.ServiceDefaults.Redis;
using static Parley.Memory.Memories.MemoryRows;

namespace Parley.Memory.Memories.Indexing;

/// <summary>Tells Retrieval first and the table second, so a crash between the two only repeats a call.</summary>
internal sealed class Indexer(Db db, MemoryIndex index, Signals signals) : IJobHandler<IndexSync>
{
    private const int PutsPerCall = 32;
    private const int DropsPerCall = 1000;

    public async Task RunAsync(Job<IndexSync> job, CancellationToken cancellation)
    {
        bool hasMore;
        do
        {
            hasMore = await DropAsync(job, cancellation) == DropsPerCall
                || await PutAsync(job, cancellation) == PutsPerCall;
        }
        while (hasMore);
    }

    // The rows still say what is to be done, and the sweeper queues it again.
    public Task GiveUpAsync(Job<IndexSync> job, string reason, CancellationToken cancellation) => Task.CompletedTask;

    private async Task<int> DropAsync(Job<IndexSync> job, CancellationToken cancellation)
    {
        var owner = job.Caller;
        var ids = await db.ListAsync<string>(
            $"select id from forgotten_memories where {Owned} and drop_at <= now() limit @count",
            new { owner.Tenant, owner.Owner, count = DropsPerCall }, cancellation);
        if (ids is [])
        {
            return 0;
        }

        // Once more later, because a replica that stalled and lost its lease may yet index one of them.
        await index.DeleteAsync(owner, ids, cancellation);
        await db.ExecuteAsync(
            """
            update forgotten_memories
            set drop_at = case when drop_at = forgotten_at then now() + interval '10 minutes' end where id = any(@ids)
            """,
            new { ids = ids.ToArray() }, cancellation);
        return ids.Count;
    }

    private async Task<int> PutAsync(Job<IndexSync> job, CancellationToken cancellation)
    {
        var owner = job.Caller;
        var memories = await db.ListAsync<StoredMemory>(
            $"""
            select {StoredMemory.Columns} from memories
            where {Owned} and not indexed and refusal is null order by seq limit @count
            """,
            new { owner.Tenant, owner.Owner, count = PutsPerCall }, cancellation);
        if (memories is [])
        {
            return 0;
        }

        string[] ids = [.. memories.Select(memory => memory.Id)];
        try
        {
            await index.PutAsync(owner, memories, cancellation);
            await db.ExecuteAsync(
                $"update memories set indexed = true where {InOrder("id = any(@ids)")}", new { ids }, cancellation);
        }
        catch (RpcException refused) when (refused.ToProblem() is { Status: < 500 and not 404 } problem)
        {
            var refusal =
                WireJson.Write(new Refusal(problem.Status, problem.Code, problem.Message, problem.RetryAfter));
            await db.ExecuteAsync(
                $"update memories set refusal = @refusal::json where {InOrder("id = any(@ids) and not indexed")}",
                new { ids, refusal }, cancellation);
        }

        signals.Raise([.. ids.Select(IndexQueue.TopicOf)]);
        return ids.Length;
    }
}
