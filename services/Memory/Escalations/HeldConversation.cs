using Parley.Memory.Conversations;
using Parley.ServiceDefaults.Database;
using Parley.ServiceDefaults.Identity;

namespace Parley.Memory.Escalations;

/// <summary>
/// A conversation whose row a transaction has locked. Every writer of messages takes that lock first, so the latest
/// message stays the latest, and no two messages get the same parent.
/// </summary>
internal sealed record HeldConversation(Transaction Transaction, Caller Owner, string Id, string Status, Policy? Policy)
{
    public static async Task<HeldConversation> LockAsync(
        Transaction transaction, Caller owner, string id, CancellationToken cancellation) =>
        await transaction.FindAsync<Row>(
            """
            select status, escalation_policy from conversations
            where id = @id and tenant = @Tenant and user_id = @Owner for no key update
            """,
            new { id, owner.Tenant, owner.Owner }, cancellation) is { } row
            ? new(transaction, owner, id, row.Status, row.EscalationPolicy)
            : throw ConversationStore.NotFound(id);

    private sealed record Row(string Status, Policy? EscalationPolicy);
}
