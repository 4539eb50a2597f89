using Parley.Contracts.Memory;
using Parley.Memory.Conversations;
using Parley.Memory.Turns;
using Parley.ServiceDefaults.Database;

namespace Parley.Memory.Escalations;

/// <summary>What a turn needs to know of its conversation's escalations.</summary>
internal sealed class TurnEscalation(Db db)
{
    /// <summary>The seq of the last message that an operator has dealt with in <c>@conversation</c>, or 0.</summary>
    public const string DealtWith =
        "(select coalesce(max(ended_seq), 0) from escalations where conversation_id = @conversation)";

    /// <summary>For a select from <c>conversations</c>: the note that came with the latest hand-back.</summary>
    public const string Note =
        "(select note from escalations where conversation_id = conversations.id order by seq desc limit 1)";

    private const int Scanned = 100;
    private const int MaxInputs = 10;
    private const int MaxInputLength = 2000;

    /// <summary>Only an agent that escalates costs its turn another query.</summary>
    public async Task<EscalationState> ReadAsync(NewTurn turn, Task<BegunTurn> storing, CancellationToken cancellation)
    {
        var begun = await storing;
        var isOpen = begun.Status is Conversation.Escalated;
        var inputs = isOpen || turn.Escalation is null ? [] : await RecentInputsAsync(turn.Conversation, cancellation);
        return new() { Open = isOpen, Note = begun.HandBackNote ?? "", RecentInputs = { inputs } };
    }

    private async Task<IEnumerable<string>> RecentInputsAsync(string conversation, CancellationToken cancellation) =>
        (await db.ListAsync<string>(
            $"""
            select left(text, @MaxInputLength)
            from (select seq, role, replaced, text from messages
                  where conversation_id = @conversation and seq > {DealtWith}
                  order by seq desc limit @Scanned) as latest
            where role = 'user' and not replaced order by seq desc limit @MaxInputs
            """,
            new { conversation, Scanned, MaxInputs, MaxInputLength }, cancellation)).Reverse();
}
