using Parley.Contracts.Memory;
using Parley.Memory.Conversations;
using Parley.ServiceDefaults.Database;
using Parley.ServiceDefaults.Identity;

namespace Parley.Memory.Escalations;

/// <summary>Escalates in the transaction that stores one bad rating too many.</summary>
internal sealed class BadRatings(EscalationDesk desk)
{
    public async Task CountAsync(
        Transaction transaction, Caller owner, string conversation, CancellationToken cancellation)
    {
        var held = await HeldConversation.LockAsync(transaction, owner, conversation, cancellation);
        if (held is not { Status: Conversation.Active, Policy.BadRatings: > 0 and var limit })
        {
            return;
        }

        var count = await transaction.SingleAsync<int>(
            $"""
            select count(*)::int from feedback join messages on messages.id = message_id
            where feedback.conversation_id = @conversation and rating = 'down'
              and messages.seq > {TurnEscalation.DealtWith}
            """,
            new { conversation }, cancellation);
        if (count >= limit)
        {
            var reason = $"The user rated {count} {(count == 1 ? "answer" : "answers")} down.";
            await desk.OpenAsync(held, new(EscalationTerms.ByFrustration, reason, EscalationTerms.High), cancellation);
        }
    }
}
