using Parley.Memory.Memories.Indexing;
using Parley.ServiceDefaults.Database;
using Parley.ServiceDefaults.Identity;
using static Parley.Memory.Memories.StoredMemory;

namespace Parley.Memory.Memories.Recall;

/// <summary>One search of one user's memories, as the given agents see them.</summary>
internal sealed class MemorySearch(Db db, MemoryIndex index, Caller caller, string[]? agents)
{
    private const string Recallable = $"{MemoryRows.Owned} and {OfAgents} and {IsLive}";

    // What is left to a hit of the whole query, once the query has been asked again without its speakers' names.
    private const double WholeQueryShare = 0.5;

    public async Task<List<RecalledMemory>> RunAsync(string query, int count, CancellationToken cancellation)
    {
        var period = Period.In(query);
        var hits = await HitsAsync(query, period, cancellation);
        var timeline = await TimelineAsync(cancellation);
        var candidates = await CandidatesAsync(timeline, hits, cancellation);
        var speakers = new Speakers(candidates);

        // A speaker's name is in every line of theirs and in every greeting, so it drowns what the query is about.
        var (named, topic) = speakers.Split(query);
        if (named.Count > 0 && topic.Any(char.IsLetterOrDigit))
        {
            var weakened = hits.Select(hit => KeyValuePair.Create(hit.Key, hit.Value * WholeQueryShare));
            hits = BestOf(weakened.Concat(await HitsAsync(topic, period, cancellation)));
            candidates = await CandidatesAsync(timeline, hits, cancellation);
        }

        var best = new Ranking(speakers, named, period).Rank(candidates, hits).Take(count).ToList();
        var memories = await db.ListAsync<StoredMemory>(
            $"select {StoredMemory.Columns} from memories where id = any(@ids) and {Recallable}",
            new { caller.Tenant, caller.Owner, agents, ids = best.Select(ranked => ranked.Id).ToArray() },
            cancellation);
        return [.. best.Join(
            memories, ranked => ranked.Id, memory => memory.Id,
            (ranked, memory) => new RecalledMemory(memory, ranked.Score))];
    }

    private static Dictionary<string, double> BestOf(IEnumerable<KeyValuePair<string, double>> hits) =>
        hits.GroupBy(hit => hit.Key, hit => hit.Value).ToDictionary(scores => scores.Key, scores => scores.Max());

    // The period is searched by itself as well, because its memories may share no word with "What did I do on…".
    private async Task<Dictionary<string, double>> HitsAsync(
        string query, Period? period, CancellationToken cancellation)
    {
        var found = await Task.WhenAll(
            new[] { null, period }.Distinct()
                .Select(within => index.SearchAsync(caller, query, agents, within, cancellation)));
        return BestOf(found.SelectMany(hits => hits).Select(hit => KeyValuePair.Create(hit.Id, hit.Score)));
    }

    // One pass over the user's rows. Asking for each hit's neighbours took seconds while the statistics were stale.
    private Task<IReadOnlyList<string>> TimelineAsync(CancellationToken cancellation) => db.ListAsync<string>(
        $"select id from memories where {Recallable} order by occurred_at, seq",
        new { caller.Tenant, caller.Owner, agents }, cancellation);

    private Task<IReadOnlyList<Candidate>> CandidatesAsync(
        IReadOnlyList<string> timeline, Dictionary<string, double> hits, CancellationToken cancellation)
    {
        var near = timeline.Index().Where(memory => hits.ContainsKey(memory.Item))
            .SelectMany(hit => Enumerable.Range(hit.Index - Ranking.Reach, (2 * Ranking.Reach) + 1))
            .Where(place => place >= 0 && place < timeline.Count).Distinct().Select(place => timeline[place]);
        return db.ListAsync<Candidate>(
            $"""
            select id, left(text, {Candidate.OpeningLength}) as opening, text ~ '[?？؟]' as asks, conversation_id,
                   occurred_at
            from memories where id = any(@ids) order by occurred_at, seq
            """,
            new { ids = near.ToArray() }, cancellation);
    }
}
