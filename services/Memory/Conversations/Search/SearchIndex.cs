using Parley.ServiceDefaults.Database;
using Parley.ServiceDefaults.Identity;

namespace Parley.Memory.Conversations.Search;

/// <summary>Indexes the texts that wait for it, the newest first. Several callers can do so at once.</summary>
internal sealed class SearchIndex(Db db, TimeProvider time)
{
    private const int BatchTexts = 1000;
    private const int BatchBytes = 512 * 1024;

    private static readonly TimeSpan Patience = TimeSpan.FromSeconds(5);
    private static readonly TimeSpan Pause = TimeSpan.FromMilliseconds(25);

    /// <summary>Indexes what the caller is about to search. False when there is too much to wait for.</summary>
    public async Task<bool> CatchUpAsync(Caller caller, string? user, CancellationToken cancellation)
    {
        var (started, owner) = (time.GetTimestamp(), caller.SeesAllUsers ? user : caller.Owner);
        var whose = owner is null ? "tenant = @Tenant" : "tenant = @Tenant and user_id = @owner";

        // Not what arrives meanwhile, or a busy tenant would never be done.
        var last = long.MaxValue;
        while (await ReadAsync($"{whose} and id <= @last", new { caller.Tenant, owner, last }, cancellation)
            is [var newest, ..] batch)
        {
            if (time.GetElapsedTime(started) > Patience)
            {
                return false;
            }

            last = newest.Id;
            if (await WriteAsync(batch, cancellation) == 0)
            {
                await Task.Delay(Pause, time, cancellation);
            }
        }

        return true;
    }

    /// <summary>Indexes one batch of anybody's. False when there is none, or another replica was quicker.</summary>
    public async Task<bool> AdvanceAsync(CancellationToken cancellation) =>
        await ReadAsync("true", null, cancellation) is [_, ..] batch && await WriteAsync(batch, cancellation) > 0;

    private Task<IReadOnlyList<Entry>> ReadAsync(string which, object? arguments, CancellationToken cancellation) =>
        db.ListAsync<Entry>(
            $"""
            select id, tenant, conversation_id, coalesce(text, '') as text
            from (select *, sum(octet_length(text)) over earlier as bytes
                  from (select id, tenant, conversation_id,
                               case when message_id is null
                                    then (select title from conversations where id = conversation_id)
                                    else (select text from messages where id = message_id) end as text
                        from search_backlog where {which} order by id desc limit {BatchTexts}) as waiting
                  window earlier as (order by id desc rows between unbounded preceding and 1 preceding)) as sized
            where coalesce(bytes, 0) < {BatchBytes} order by id desc
            """,
            arguments, cancellation);

    // Whoever deletes an entry writes its terms. What is being deleted is passed over, since to wait for it while
    // holding entries that its deletion needs would be a deadlock.
    private async Task<long> WriteAsync(IReadOnlyList<Entry> batch, CancellationToken cancellation)
    {
        var parts = (from entry in batch
                     group entry by entry.Tenant into entries
                     let terms = new Terms(entries.Key)
                     from entry in entries
                     from part in terms.PartsOf(entry.Text)
                     select (entry.Id, Terms: part)).ToList();
        var count = await db.SingleAsync<long>(
            """
            with open as materialized (
                select id from conversations where id = any(@conversations) for key share skip locked),
            claimed as materialized (
                select id from search_backlog where id = any(@ids) and conversation_id = any(array(select id from open))
                order by id for update),
            done as (delete from search_backlog where id = any(array(select id from claimed)) returning *),
            written as (
                insert into search_terms (conversation_id, tenant, user_id, message_id, seq, terms)
                select conversation_id, tenant, user_id, message_id, coalesce(message.seq, 0),
                       array_to_tsvector(string_to_array(part.terms, ' '))
                from done join unnest(@entries, @terms) as part (id, terms) using (id)
                left join lateral (select seq from messages where id = message_id for key share) as message on true
                where message_id is null or message.seq is not null)
            select count(*) from done
            """,
            new
            {
                conversations = batch.Select(entry => entry.ConversationId).Distinct().ToArray(),
                ids = batch.Select(entry => entry.Id).ToArray(),
                entries = parts.Select(part => part.Id).ToArray(),
                terms = parts.Select(part => part.Terms).ToArray(),
            },
            cancellation);
        ConversationTelemetry.IndexedTexts.Add(count);
        return count;
    }

    private sealed record Entry(long Id, string Tenant, string ConversationId, string Text);
}
