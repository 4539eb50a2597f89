using Google.Protobuf.WellKnownTypes;
using Parley.Contracts.Memory;
using Parley.Memory.Conversations;
using Parley.Memory.Messages;
using Parley.ServiceDefaults.Database;
using Parley.ServiceDefaults.Feeds;
using Parley.ServiceDefaults.Http;
using Parley.ServiceDefaults.Identity;

namespace Parley.Memory.Escalations;

/// <summary>
/// What happens in a conversation outside its runs. Streams read it from here, so that each has a cursor of its own
/// that never expires; the feed only tells Agents when to look.
/// </summary>
internal sealed class ConversationUpdates(Db db, MessageStore messages, Outbox outbox)
{
    private const int BatchSize = 100;

    /// <summary>Adds a message from no run to the end of the branch.</summary>
    public async Task SayAsync(
        HeldConversation held, string id, string role, string? author, string text, CancellationToken cancellation)
    {
        var (transaction, owner, conversation) = (held.Transaction, held.Owner, held.Id);
        await transaction.ExecuteAsync(
            """
            insert into messages (id, conversation_id, tenant, user_id, parent_id, ordinal, role, author, text)
            values (@id, @conversation, @Tenant, @Owner,
                    (select id from messages where conversation_id = @conversation order by seq desc limit 1),
                    0, @role, @author, @text);
            insert into conversation_updates (conversation_id, tenant, user_id, message_id)
            values (@conversation, @Tenant, @Owner, @id);
            update conversations set activity = nextval('activity'), updated_at = now() where id = @conversation
            """,
            new { id, conversation, owner.Tenant, owner.Owner, role, author, text }, cancellation);
        await AnnounceAsync(held, EscalationTerms.MessageCreated, cancellation);
    }

    public async Task SetStatusAsync(HeldConversation held, string status, CancellationToken cancellation)
    {
        await held.Transaction.ExecuteAsync(
            """
            update conversations set status = @status, updated_at = now() where id = @Id;
            insert into conversation_updates (conversation_id, tenant, user_id, status)
            values (@Id, @Tenant, @Owner, @status)
            """,
            new { held.Id, held.Owner.Tenant, held.Owner.Owner, status }, cancellation);
        await AnnounceAsync(held, EscalationTerms.StatusChanged, cancellation);
    }

    public async Task<ReadUpdatesReply> ReadAsync(
        Caller owner, Conversation conversation, long? after, CancellationToken cancellation)
    {
        var latest = await db.SingleAsync<long>(
            "select coalesce(max(position), 0) from conversation_updates where conversation_id = @Id",
            new { conversation.Id }, cancellation);
        return new()
        {
            Latest = latest,
            Escalated = conversation.Status is Conversation.Escalated,
            Updates = { after < latest ? await ListAsync(owner, conversation.Id, after.Value, cancellation) : [] },
        };
    }

    private async Task<IEnumerable<ConversationUpdate>> ListAsync(
        Caller owner, string conversation, long after, CancellationToken cancellation)
    {
        var rows = await db.ListAsync<Row>(
            """
            select position, message_id, status, created_at from conversation_updates
            where conversation_id = @conversation and tenant = @Tenant and user_id = @Owner and position > @after
              and (message_id is null or exists (select from messages where id = message_id))
            order by position limit @BatchSize
            """,
            new { conversation, owner.Tenant, owner.Owner, after, BatchSize }, cancellation);
        string[] ids = [.. rows.Select(row => row.MessageId).OfType<string>()];
        var said = (await messages.FindAllAsync(owner, conversation, ids, cancellation)).ToDictionary(one => one.Id);
        return rows.Where(row => row.MessageId is null || said.ContainsKey(row.MessageId)).Select(row =>
            new ConversationUpdate
            {
                Position = row.Position,
                Type = row.MessageId is null ? EscalationTerms.StatusChanged : EscalationTerms.MessageCreated,
                Data = row.MessageId is null
                    ? WireJson.Write(new ConversationStatus(conversation, row.Status!))
                    : WireJson.Write(said[row.MessageId]),
                At = row.CreatedAt.ToTimestamp(),
            });
    }

    private Task AnnounceAsync(HeldConversation held, string type, CancellationToken cancellation) =>
        outbox.AppendAsync(held.Transaction, type, held.Owner.Tenant, held.Owner.Owner, held.Id, cancellation);

    private sealed record Row(long Position, string? MessageId, string? Status, DateTime CreatedAt);
}
