using Parley.Memory.Memories.Indexing;
using Parley.ServiceDefaults.Database;
using Parley.ServiceDefaults.Identity;
using static Parley.Memory.Memories.StoredMemory;

namespace Parley.Memory.Memories.Recall;

/// <summary>Searches one user's memories, even for a caller that sees all users.</summary>
internal sealed class Recaller(Db db, MemoryIndex index, TimeProvider time)
{
    private const string Recallable = $"{MemoryRows.Owned} and {OfAgents} and {IsLive}";

    public async Task<RecallResult> RecallAsync(Caller caller, RecallRequest request, CancellationToken cancellation)
    {
        MemoryStore.CheckAgent(caller, request.Agent);
        var started = time.GetTimestamp();
        using var activity = MemoryTelemetry.Source.StartActivity("recall");

        var (limit, reranker) = (request.Limit ?? RecallRequest.DefaultLimit, request.Reranker());
        var pool = reranker is null ? limit : Math.Max(limit, Math.Clamp(3 * limit, 20, 100));
        var found = await FindAsync(caller, request, pool, cancellation);
        string[] warnings = [];
        if (reranker is not null && found is not [])
        {
            var scores = await index.RerankAsync(
                caller, reranker, request.Query, found.Select(memory => memory.Text), cancellation);
            (found, warnings) = scores.Count == found.Count
                ? (found.Zip(scores, (memory, score) => memory with { Score = score }).ToList(), warnings)
                : (found, ["rerank_failed"]);
        }

        found = [.. found.Where(memory => memory.Score >= (request.MinScore ?? 0))
            .OrderByDescending(memory => memory.Score).Take(limit)];
        activity?.SetTag("parley.recall.memories", found.Count).SetTag("parley.recall.reranked", reranker is not null);
        MemoryTelemetry.Recalled(time.GetElapsedTime(started));
        return new(found, warnings);
    }

    private async Task<List<RecalledMemory>> FindAsync(
        Caller caller, RecallRequest request, int count, CancellationToken cancellation)
    {
        var agents = request.Agent is { } agent ? [agent] : caller.Agents?.ToArray();
        var hits = await index.SearchAsync(caller, request.Query, agents, cancellation);
        var scores = hits.ToDictionary(hit => hit.Id, hit => hit.Score);
        var memories = await db.ListAsync<StoredMemory>(
            $"select {StoredMemory.Columns} from memories where id = any(@ids) and {Recallable}",
            new { caller.Tenant, caller.Owner, agents, ids = scores.Keys.ToArray() }, cancellation);
        return [.. memories.Select(memory => new RecalledMemory(memory, scores[memory.Id]))
            .OrderByDescending(memory => memory.Score).ThenByDescending(memory => memory.Seq).Take(count)];
    }
}
