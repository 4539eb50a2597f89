using Grpc.Core;
using Parley.Contracts.Attachments;
using Parley.Retrieval.Collections;
using Parley.ServiceDefaults.Database;
using Parley.ServiceDefaults.Identity;
using Wire = Parley.Contracts.Retrieval;

namespace Parley.Retrieval.Documents;

/// <summary>Reads short documents through, as the same passages that a search would find.</summary>
internal sealed class WholeDocumentRpc(Db db) : WholeDocuments.WholeDocumentsBase
{
    private const int OpeningPassages = 4;

    public override async Task<ReadWholeReply> ReadWhole(ReadWholeRequest request, ServerCallContext call)
    {
        var (caller, cancellation) = (call.GetCaller(), call.CancellationToken);
        var key = CollectionKey.Of(caller, request.Collection);
        var sizes = await db.ListAsync<Size>(
            $"""
            select documents.id, revision, octet_length(text) as bytes, chunk_count as passages
            from collections join documents on collection_id = collections.id
            where {CollectionKey.Matches} and documents.id = any(@ids) and status = 'ready' and {DocumentAccess.Allows}
            order by array_position(@ids, documents.id collate "default")
            """,
            new
            {
                key.Tenant,
                key.Owner,
                key.Name,
                ids = request.Documents.ToArray(),
                Reader = DocumentAccess.ReaderOf(caller),
            },
            cancellation);

        var chosen = Choose(sizes, request).ToList();
        var rows = chosen is [] ? [] : await db.ListAsync<Row>(
            $"""
            select documents.id, {Document.ShownTitle} as title, chunks.heading, chunks.text, chunks.page
            from unnest(@revisions, @counts) with ordinality as chosen (revision, count, place)
            join documents on documents.revision = chosen.revision
            join chunks on chunks.revision = chosen.revision and chunks.ordinal < chosen.count
            order by place, chunks.ordinal
            """,
            new
            {
                revisions = chosen.Select(part => part.Of.Revision).ToArray(),
                counts = chosen.Select(part => part.Passages).ToArray(),
            },
            cancellation);
        return new()
        {
            Passages = { rows.Select(ToPassage) },
            Whole = { chosen.Where(part => part.Passages == part.Of.Passages).Select(part => part.Of.Id) },
        };
    }

    private static IEnumerable<(Size Of, int Passages)> Choose(IEnumerable<Size> sizes, ReadWholeRequest request)
    {
        var (bytes, passages) = ((long)request.MaxBytes, request.MaxPassages);
        foreach (var size in sizes.Where(size => size.Passages > 0))
        {
            var count = size.Bytes <= bytes && size.Passages <= passages ? size.Passages
                : request.Openings.Contains(size.Id) ? Math.Min(OpeningPassages, size.Passages)
                : 0;
            var share = (long)size.Bytes * count / size.Passages;
            if (count > 0 && count <= passages && share <= bytes)
            {
                (bytes, passages) = (bytes - share, passages - count);
                yield return (size, count);
            }
        }
    }

    private static Wire.Passage ToPassage(Row row)
    {
        Wire.Passage passage = new() { DocumentId = row.Id, Title = row.Title, Heading = row.Heading, Text = row.Text };
        if (row.Page is { } page)
        {
            passage.Page = page;
        }

        return passage;
    }

    private sealed record Size(string Id, long Revision, int Bytes, int Passages);

    private sealed record Row(string Id, string Title, string Heading, string Text, int? Page);
}
