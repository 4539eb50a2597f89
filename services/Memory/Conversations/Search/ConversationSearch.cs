using Dapper;
using Parley.ServiceDefaults.Database;
using Parley.ServiceDefaults.Http;
using Parley.ServiceDefaults.Identity;

namespace Parley.Memory.Conversations.Search;

internal sealed class ConversationSearch(Db db, ConversationStore store, SearchIndex index, TimeProvider time)
{
    /// <summary>For a row of <c>conversations</c>, the title and messages that match <c>@query</c>.</summary>
    public const string Hits =
        """
        search_terms as hit
        where hit.conversation_id = conversations.id and hit.terms @@ @query::tsquery
          and (select replaced from messages where id = hit.message_id) is not true
        """;

    public async Task<ConversationPage> ListAsync(
        Caller caller, ConversationFilter filter, Paging paging, CancellationToken cancellation)
    {
        if (filter.Query is null)
        {
            var all = await store.ListAsync(caller, filter, query: null, paging, cancellation);
            return new([.. all.Data.Select(conversation => new ListedConversation(conversation))], all.Next);
        }

        if (Terms.Wanted(filter.Query) is not [_, ..] wanted)
        {
            return new([], Next: null);
        }

        var (started, query) = (time.GetTimestamp(), new Terms(caller.Tenant).Query(wanted));
        var isComplete = await index.CatchUpAsync(caller, filter.User, cancellation);
        var page = await store.ListAsync(caller, filter, query, paging, cancellation);
        var matches = await MatchesAsync([.. page.Data.Select(found => found.Id)], query, wanted, cancellation);
        ConversationTelemetry.Searched(time.GetElapsedTime(started));

        // One that was renamed or deleted between the two statements has no match.
        var listed = from found in page.Data
                     where matches.ContainsKey(found.Id)
                     select new ListedConversation(found) { Match = matches[found.Id] };
        return new([.. listed], page.Next, Incomplete: !isComplete);
    }

    // Row by row, so that a page of long messages is never in memory at once.
    private Task<Dictionary<string, SearchMatch>> MatchesAsync(
        string[] ids, string query, string[] wanted, CancellationToken cancellation) => db.RunAsync(
        open => open
            .QueryUnbufferedAsync<Hit>(
                $"""
                select id, message_id, coalesce((select text from messages where id = message_id), title, '') as text
                from conversations, lateral (select message_id from {Hits} order by hit.seq desc limit 1) as newest
                where id = any(@ids)
                """,
                new { ids, query })
            .ToDictionaryAsync(
                hit => hit.Id, hit => new SearchMatch(hit.MessageId, Snippets.Of(hit.Text, wanted)),
                cancellationToken: cancellation)
            .AsTask(),
        cancellation);

    private sealed record Hit(string Id, string? MessageId, string Text);
}
