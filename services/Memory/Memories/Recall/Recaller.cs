using Parley.Memory.Memories.Indexing;
using Parley.ServiceDefaults.Database;
using Parley.ServiceDefaults.Identity;

namespace Parley.Memory.Memories.Recall;

/// <summary>Searches one user's memories, even for a caller that sees all users.</summary>
internal sealed class Recaller(Db db, MemoryIndex index, TimeProvider time)
{
    public async Task<RecallResult> RecallAsync(Caller caller, RecallRequest request, CancellationToken cancellation)
    {
        MemoryStore.CheckAgent(caller, request.Agent);
        var started = time.GetTimestamp();
        using var activity = MemoryTelemetry.Source.StartActivity("recall");

        var (limit, reranker) = (request.Limit ?? RecallRequest.DefaultLimit, request.Reranker());
        var pool = reranker is null ? limit : Math.Max(limit, Math.Clamp(3 * limit, 20, 100));
        var agents = request.Agent is { } agent ? [agent] : caller.Agents?.ToArray();
        var found = await new MemorySearch(db, index, caller, agents).RunAsync(request.Query, pool, cancellation);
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
}
