using Parley.ServiceDefaults.Database;
using Parley.ServiceDefaults.Identity;
using Parley.ServiceDefaults.Text;

namespace Parley.Memory.Digests;

/// <summary>A summary as the API shows it. It covers the conversation up to and including its last message.</summary>
internal sealed record Summary(string? Text, string? Model, string? LastMessageId, DateTime? CreatedAt)
{
    public static Summary None { get; } = new(null, null, null, null);
}

internal sealed class SummaryStore(Db db)
{
    private const int MaxBatchMessages = 500;

    private const string Latest =
        """
        from messages where conversation_id = @Conversation and summary is not null and not replaced
        order by seq desc limit 1
        """;

    public Task<Summary?> FindAsync(Caller owner, string conversation, CancellationToken cancellation) =>
        db.FindAsync<Summary>(
            $"""
            select summary ->> 'text' as text, summary ->> 'model' as model, id as last_message_id,
                   (summary ->> 'created_at')::timestamptz as created_at
            from (select * {Latest}) as latest where tenant = @Tenant and user_id = @Owner
            """,
            new { Conversation = conversation, owner.Tenant, owner.Owner }, cancellation);

    /// <summary>
    /// The latest summary and the messages that follow it, in one statement so that both are of one branch. Null when
    /// none are left, or the conversation has been deleted or has taken another branch.
    /// </summary>
    public async Task<Batch?> NextBatchAsync(Digest digest, int tokens, CancellationToken cancellation)
    {
        var rows = await db.ListAsync<Said>(
            $"""
            with latest as (select id, seq, summary {Latest}),
            next as (
                select *, sum(size) over (order by seq) - size as bytes_before
                from (select id, seq, role, text, tool_calls, least(octet_length(text), @MaxLength) as size
                      from messages
                      where conversation_id = @Conversation and not replaced and role <> 'notice'
                        and seq > coalesce((select seq from latest), 0)
                        and seq < (select seq from messages
                                   where conversation_id = @Conversation and seq = @KeepFrom and not replaced)
                      order by seq limit @MaxBatchMessages) as unread)
            select id, seq, 'summary' as role, summary ->> 'text' as text, '[]'::json as tool_calls from latest
            union all
            select id, seq, role, left(text, @MaxLength), tool_calls from next where bytes_before <= @bytes
            order by seq
            """,
            new
            {
                digest.Conversation,
                digest.KeepFrom,
                Said.MaxLength,
                MaxBatchMessages,
                bytes = tokens * TokenEstimate.MaxBytesPerToken,
            },
            cancellation);
        return rows is [{ Role: "summary" } summary, ..]
            ? Batch.Of(summary.Text, rows.Skip(1), tokens)
            : Batch.Of("", rows, tokens);
    }

    /// <summary>Needs no lease: whoever wrote it, a summary is true of its message. The first one stays.</summary>
    public Task SaveAsync(string lastMessage, string text, string? model, CancellationToken cancellation) =>
        db.ExecuteAsync(
            """
            update messages set summary = json_build_object('text', @text, 'model', @model::text, 'created_at', now())
            where id = @lastMessage and summary is null
            """,
            new { lastMessage, text, model }, cancellation);
}
