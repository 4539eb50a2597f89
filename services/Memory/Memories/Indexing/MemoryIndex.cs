using Parley.Contracts.Notes;
using Parley.Contracts.Retrieval;
using Parley.Memory.Memories.Recall;
using Parley.ServiceDefaults.Http;
using Parley.ServiceDefaults.Identity;

namespace Parley.Memory.Memories.Indexing;

/// <summary>A user's memories in Retrieval: a private collection, which no key can name.</summary>
internal sealed class MemoryIndex(Notes.NotesClient notes, SignedIdentity identity, TimeProvider time)
{
    public const int MaxHits = 200;

    private const string Collection = "~memories";

    public async Task PutAsync(Caller owner, IEnumerable<StoredMemory> memories, CancellationToken cancellation)
    {
        var given = memories.Select(memory => new Note
        {
            Id = memory.Id,
            Text = memory.Text,
            Metadata = WireJson.Write(new { memory.Agent, memory.OccurredAt, memory.ExpiresAt }),
        });
        await notes.PutNotesAsync(
            new() { Collection = Collection, Notes = { given } }, identity.For(owner, cancellation));
    }

    public async Task DeleteAsync(Caller owner, IEnumerable<string> ids, CancellationToken cancellation) =>
        await notes.DeleteNotesAsync(
            new() { Collection = Collection, Ids = { ids } }, identity.For(owner, cancellation));

    /// <summary>The filter only keeps what cannot be recalled from crowding out what can. The table decides.</summary>
    public async Task<IReadOnlyList<NoteHit>> SearchAsync(
        Caller owner, string query, string[]? agents, Period? period, CancellationToken cancellation)
    {
        List<object> conditions = [new { Not = new { ExpiresAt = new { Lte = time.GetUtcNow() } } }];
        if (agents is not null)
        {
            conditions.Add(new { Or = new object[] { new { Agent = (string?)null }, new { Agent = agents } } });
        }

        if (period is not null)
        {
            conditions.Add(new { OccurredAt = new { Gte = period.From, Lt = period.Before } });
        }

        var filter = WireJson.Write(new { And = conditions });
        var reply = await notes.SearchNotesAsync(
            new() { Collection = Collection, Query = query, Limit = MaxHits, Filter = filter },
            identity.For(owner, cancellation));
        return reply.Hits;
    }

    /// <summary>Empty when the model's reply was unusable.</summary>
    public async Task<IReadOnlyList<double>> RerankAsync(
        Caller owner, Rerank model, string query, IEnumerable<string> texts, CancellationToken cancellation) =>
        (await notes.RerankNotesAsync(
            new() { Query = query, Texts = { texts }, Rerank = model }, identity.For(owner, cancellation))).Scores;
}
