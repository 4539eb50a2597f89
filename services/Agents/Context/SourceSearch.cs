using Parley.Agents.Attachments;
using Parley.Agents.Citations;
using Parley.Agents.Loop;
using Parley.Contracts.Attachments;
using Parley.Contracts.Retrieval;
using Parley.ServiceDefaults.Identity;
using Parley.ServiceDefaults.Text;

namespace Parley.Agents.Context;

/// <summary>Searches the agent's collections, and reads or searches the conversation's uploads.</summary>
internal sealed class SourceSearch(
    Retrieval.RetrievalClient retrieval, AttachmentLoader attachments, SignedIdentity identity)
{
    private const int MaxSources = 8;
    private const int MaxQueryLength = 2000;

    /// <summary>Null when there is nothing to search.</summary>
    public async Task<IReadOnlyList<Source>?> FindAsync(
        ActiveRun run, Task<Contracts.Memory.BeginTurnReply> turn, CancellationToken cancellation)
    {
        var collections = run.Order.Agent.Search.Automatic ? run.Order.Agent.Collections : [];
        var reading = attachments.ReadShortAsync(run, turn, cancellation);
        var query = string.IsNullOrWhiteSpace(run.Input) ? AttachedText(run, await reading) : run.Input;
        var uploads = SearchUploadsAsync(run, turn, reading, query, cancellation);
        var found = await Task.WhenAll(
            [uploads, .. collections.Select(name => SearchAsync(run, [name], query, cancellation))]);
        var read = await reading;
        if (found is [[]] && read.Passages is [])
        {
            return null;
        }

        // By rank, so that a large collection cannot crowd out the one file that the user has just uploaded.
        return
        [
            .. read.Passages.Select((passage, index) =>
                ToSource(passage, index + 1, null) with { IsWhole = read.Whole.Contains(passage.DocumentId) }),
            .. found
                .SelectMany((passages, index) => passages.Select((passage, rank) =>
                    (Passage: passage, Rank: rank, Collection: index == 0 ? null : collections[index - 1])))
                .OrderBy(hit => hit.Rank)
                .ThenBy(hit => hit.Collection is not null)
                .ThenByDescending(hit => hit.Passage.Score)
                .Take(MaxSources)
                .Select((hit, index) => ToSource(hit.Passage, read.Passages.Count + index + 1, hit.Collection)),
        ];
    }

    /// <summary>For the search tool. Only the query is the model's.</summary>
    public async Task<IReadOnlyList<Source>> FindAsync(ActiveRun run, string query, CancellationToken cancellation) =>
    [
        .. (await SearchAsync(run, run.Order.Agent.Collections, query, cancellation))
            .Select((passage, index) => ToSource(passage, index + 1, passage.Collection)),
    ];

    private static Source ToSource(Passage passage, int number, string? collection) => new(
        number, passage.DocumentId, passage.Title, passage.Heading, passage.Text,
        passage.HasPage ? passage.Page : null, collection);

    // A spoken question is searched for as a typed one is.
    private static string AttachedText(ActiveRun run, ReadWholeReply read) => string.Join('\n', read.Passages
        .Where(passage => run.Order.Request.Attachments.Contains(passage.DocumentId))
        .Select(passage => passage.Text));

    private async Task<IReadOnlyList<Passage>> SearchUploadsAsync(
        ActiveRun run, Task<Contracts.Memory.BeginTurnReply> turn, Task<ReadWholeReply> reading, string query,
        CancellationToken cancellation)
    {
        var read = await reading;
        if ((await turn).ReadyUploads.Except(read.Whole).ToList() is not [_, ..] unread)
        {
            return [];
        }

        // The passages that have been read already may well be the best hits.
        var request = new SearchRequest
        {
            Collection = (await turn).UploadsCollection,
            Limit = MaxSources + read.Passages.Count,
        };
        return
        [
            .. (await SendAsync(run, request, query, cancellation))
                .Where(passage => unread.Contains(passage.DocumentId))
                .ExceptBy(read.Passages.Select(Content), Content),
        ];

        static (string, string) Content(Passage passage) => (passage.DocumentId, passage.Text);
    }

    private async Task<IReadOnlyList<Passage>> SearchAsync(
        ActiveRun run, IEnumerable<string> collections, string query, CancellationToken cancellation)
    {
        var (header, settings) = (run.Order.Header, run.Order.Agent.Search);
        var request = new SearchRequest
        {
            Collections = { collections },
            Filter = settings.FilterFor(header.User, header.CreatedAt),
            MinScore = settings.MinScore,
            Limit = MaxSources,
        };
        return await SendAsync(run, request, query, cancellation);
    }

    private async Task<IReadOnlyList<Passage>> SendAsync(
        ActiveRun run, SearchRequest request, string query, CancellationToken cancellation)
    {
        request.Query = StorableText.Cut(query.Trim(), MaxQueryLength);
        return request.Query is ""
            ? []
            : (await retrieval.SearchAsync(request, identity.For(run.Caller, cancellation))).Passages;
    }
}
