using System.Text;
using Parley.Retrieval.Chunking;
using Parley.Retrieval.Collections;
using Parley.Retrieval.Documents;
using Parley.Retrieval.Embedding;
using Parley.Retrieval.Extraction;
using Parley.Retrieval.Indexing;
using Parley.ServiceDefaults.Database;
using Parley.ServiceDefaults.Identity;

namespace Parley.Retrieval.Notes;

/// <summary>
/// Notes are documents that skip the ingestion queue: they are short, need no reading, and their owner has a durable
/// copy. So one transaction stores them with their vectors, and nothing is ever half done.
/// </summary>
internal sealed class NoteStore(Db db, CollectionSetup setup, Embedder embedder)
{
    public Task<CollectionState?> FindAsync(CollectionKey key, CancellationToken cancellation) =>
        FindAsync(db, key, locking: "", cancellation);

    public async Task PutAsync(
        Caller caller, CollectionKey key, IReadOnlyList<NewDocument> notes, CancellationToken cancellation)
    {
        NewDocument.Validate(notes);
        var collection = await FindAsync(key, cancellation) ?? await CreateAsync(caller, key, cancellation);
        var cut = notes.Select(note => new CutNote(note)).ToList();

        // As bulk work, which goes past Inference's cache, where a vector would outlive its note.
        var texts = cut.SelectMany(note => note.Chunks.Select(chunk => chunk.TextIn(note.Text)));
        var vectors = new Queue<byte[]>(
            await embedder.EmbedAsync(caller, collection.Space, texts, bulk: true, cancellation));

        await using var transaction = await db.BeginAsync(cancellation);
        collection = await CollectionStore.LockAsync(transaction, key, cancellation);
        foreach (var note in cut)
        {
            byte[][] own = [.. note.Chunks.Select(_ => vectors.Dequeue())];
            if (await InsertAsync(transaction, key, collection.Id, note, own, cancellation) is { } revision)
            {
                await ChangeLog.RecordReadyAsync(transaction, collection.Id, revision, cancellation);
            }
        }

        await transaction.CommitAsync();
    }

    public async Task DeleteAsync(CollectionKey key, string[] ids, CancellationToken cancellation)
    {
        await using var transaction = await db.BeginAsync(cancellation);
        if (await FindAsync(transaction, key, "for no key update", cancellation) is not { } collection)
        {
            return;
        }

        var arguments = new { collection.Id, ids };
        var revisions = await transaction.ListAsync<long>(
            "delete from documents where collection_id = @Id and id = any(@ids) returning revision",
            arguments, cancellation);
        var emptied = await transaction.ExecuteAsync(
            "delete from collections where id = @Id and not exists (select from documents where collection_id = @Id)",
            arguments, cancellation);
        if (emptied == 0 && revisions is not [])
        {
            await ChangeLog.RecordRemovalAsync(transaction, collection.Id, [.. revisions], cancellation);
        }

        await transaction.CommitAsync();
    }

    private async Task<CollectionState> CreateAsync(Caller caller, CollectionKey key, CancellationToken cancellation)
    {
        await setup.ApplyAsync(caller, key, new(), cancellation);
        return await FindAsync(key, cancellation) ?? throw key.NotFound();
    }

    private static Task<CollectionState?> FindAsync(
        Sql sql, CollectionKey key, string locking, CancellationToken cancellation) =>
        sql.FindAsync<CollectionState>(
            $"select {CollectionState.Columns} from collections where {CollectionKey.Matches} {locking}",
            key, cancellation);

    private static Task<long?> InsertAsync(
        Transaction transaction, CollectionKey key, long collection, CutNote note, byte[][] vectors,
        CancellationToken cancellation) =>
        transaction.FindAsync<long?>(
            """
            with note as (
                insert into documents (
                    collection_id, tenant, user_id, id, metadata, fingerprint, content, text, chunk_count)
                values (@collection, @Tenant, @Owner, @Id, @MetadataJson::json, @fingerprint, @Content, @Text, @Count)
                on conflict do nothing returning revision),
            saved as (
                insert into chunks (revision, tenant, user_id, ordinal, start_offset, end_offset, heading, text, vector)
                select revision, @Tenant, @Owner, place - 1, start_offset, end_offset, '', text, vector
                from note, unnest(@starts, @ends, @texts, @vectors)
                    with ordinality as given (start_offset, end_offset, text, vector, place))
            select revision from note
            """,
            new
            {
                collection,
                key.Tenant,
                key.Owner,
                note.Document.Id,
                note.Document.MetadataJson,
                fingerprint = note.Document.Fingerprint(),
                note.Document.Content,
                note.Text,
                note.Chunks.Count,
                starts = note.Chunks.Select(chunk => chunk.Start).ToArray(),
                ends = note.Chunks.Select(chunk => chunk.End).ToArray(),
                texts = note.Chunks.Select(chunk => chunk.TextIn(note.Text)).ToArray(),
                vectors,
            },
            cancellation);

    private sealed class CutNote
    {
        public CutNote(NewDocument document)
        {
            (Document, Text) = (document, Encoding.UTF8.GetString(document.Content));

            // A text with nothing that the chunker takes for a word is still a note.
            Chunks = Chunker.Split(new ExtractedText(Text, [new(0, Text.Length)]), title: null) is [_, ..] chunks
                ? chunks
                : [new(0, Text.Length, Page: null, Heading: "")];
        }

        public NewDocument Document { get; }

        public string Text { get; }

        public IReadOnlyList<Chunk> Chunks { get; }
    }
}
