using Parley.Contracts.Memory;
using Parley.Memory.Conversations;
using Parley.Memory.Digests;
using Parley.ServiceDefaults.Database;
using Parley.ServiceDefaults.Errors;
using Parley.ServiceDefaults.Feeds;
using Parley.ServiceDefaults.Http;
using Parley.ServiceDefaults.Identity;
using Parley.ServiceDefaults.Jobs;
using Parley.ServiceDefaults.Redaction;

namespace Parley.Memory.Escalations;

/// <summary>Moves a conversation from its agent to the operators, and back.</summary>
internal sealed class EscalationDesk(Db db, ConversationUpdates updates, Outbox outbox, JobQueue<Digest> digests)
{
    private const string NoticeRole = "notice";

    public async Task EscalateAsync(
        Caller owner, string conversation, Cause cause, Policy? policy, CancellationToken cancellation)
    {
        await using var transaction = await db.BeginAsync(cancellation);
        var held = await HeldConversation.LockAsync(transaction, owner, conversation, cancellation);
        if (cause.Run is null)
        {
            RefuseIfClosed(held);
        }
        else if (await IsDealtWithAsync(held, cause.Run, cancellation))
        {
            return;
        }

        await OpenAsync(held with { Policy = policy ?? held.Policy }, cause, cancellation);
        await transaction.CommitAsync();
    }

    /// <summary>Does nothing unless the agent has the conversation.</summary>
    public async Task OpenAsync(HeldConversation held, Cause cause, CancellationToken cancellation)
    {
        if (held.Status is not Conversation.Active)
        {
            return;
        }

        var (transaction, owner, policy) = (held.Transaction, held.Owner, held.Policy ?? Policy.Default);
        var id = NewIds.Fresh("esc");
        var summary = Extract.Of(await Extract.ReadAsync(transaction, held.Id, cancellation));
        await transaction.ExecuteAsync(
            """
            insert into escalations (id, conversation_id, tenant, user_id, agent, run_id, trigger, reason, priority,
                                     summary, return_notice)
            select @id, id, tenant, user_id, agent, @Run, @Trigger, @Reason, @Priority, @summary, @ReturnNotice
            from conversations where id = @conversation
            """,
            new
            {
                id,
                conversation = held.Id,
                cause.Run,
                cause.Trigger,
                cause.Reason,
                cause.Priority,
                summary,
                policy.ReturnNotice,
            },
            cancellation);

        var unanswered = cause.Run is null ? await UnansweredRunAsync(held, cancellation) : null;
        await updates.SetStatusAsync(held, Conversation.Escalated, cancellation);
        await updates.SayAsync(held, NewIds.Fresh("msg"), NoticeRole, author: null, policy.Notice, cancellation);
        await AppendAsync(held, "conversation.escalated", held.Id, cancellation);
        if (unanswered is not null)
        {
            await AppendAsync(held, EscalationTerms.TurnInterrupted, unanswered, cancellation);
        }

        if (policy.SummaryModel is { } model && summary is not "")
        {
            // Somebody waits for this one, unlike for a title.
            var digest = new Digest(held.Id, model) { Escalation = id };
            await digests.EnqueueAsync(transaction, owner, [digest], priority: 1, cancellation);
        }

        transaction.AfterCommit(() => EscalationTelemetry.Opened(cause));
    }

    /// <summary>A reply in a conversation that the agent has takes it over. The same id is stored only once.</summary>
    public async Task ReplyAsync(
        Caller owner, string conversation, string id, OperatorReply reply, CancellationToken cancellation)
    {
        await using var transaction = await db.BeginAsync(cancellation);
        var held = await HeldConversation.LockAsync(transaction, owner, conversation, cancellation);
        if (await transaction.FindAsync<bool>("select true from messages where id = @id", new { id }, cancellation))
        {
            return;
        }

        RefuseIfClosed(held);
        await OpenAsync(
            held, new(EscalationTerms.ByOperator, "An operator replied.", EscalationTerms.Normal), cancellation);
        await updates.SayAsync(held, id, "operator", reply.Author, owner.Redact(reply.Text), cancellation);
        var waited = await transaction.FindAsync<TimeSpan?>(
            $"""
            update escalations set replied_at = greatest(now(), created_at)
            where conversation_id = @conversation and status = '{Escalation.Open}' and replied_at is null
            returning replied_at - created_at
            """,
            new { conversation }, cancellation);
        await transaction.CommitAsync();
        EscalationTelemetry.Replied(waited);
    }

    public async Task HandBackAsync(Caller owner, string conversation, string? note, CancellationToken cancellation)
    {
        await using var transaction = await db.BeginAsync(cancellation);
        var held = await HeldConversation.LockAsync(transaction, owner, conversation, cancellation);
        var notice = await EndAsync(held, Escalation.HandedBack, note, cancellation) ?? throw new ProblemException(
            409, "not_escalated", $"The conversation is {held.Status}, so there is nothing to hand back.");
        await updates.SetStatusAsync(held, Conversation.Active, cancellation);
        await updates.SayAsync(held, NewIds.Fresh("msg"), NoticeRole, author: null, notice, cancellation);
        await AppendAsync(held, "conversation.handed_back", held.Id, cancellation);
        await transaction.CommitAsync();
    }

    /// <summary>Ends the open escalation, and returns its notice for a hand-back. Null when none is open.</summary>
    public static async Task<string?> EndAsync(
        HeldConversation held, string status, string? note, CancellationToken cancellation)
    {
        var notice = await held.Transaction.FindAsync<string>(
            $"""
            update escalations
            set status = @status, note = nullif(trim(@note), ''), ended_at = now(),
                ended_seq = (select coalesce(max(seq), 0) from messages where conversation_id = @Id)
            where conversation_id = @Id and status = '{Escalation.Open}'
            returning return_notice
            """,
            new { held.Id, status, note = held.Owner.Redact(note) }, cancellation);
        if (notice is not null)
        {
            held.Transaction.AfterCommit(() => EscalationTelemetry.Ended(status));
        }

        return notice;
    }

    private static void RefuseIfClosed(HeldConversation held)
    {
        if (held.Status is Conversation.Closed)
        {
            throw new ProblemException(
                409, "conversation_closed", "The conversation is closed. Set its \"status\" to active first.");
        }
    }

    // A run that is taken up again after a crash may come after the operator has been and gone.
    private static Task<bool> IsDealtWithAsync(HeldConversation held, string run, CancellationToken cancellation) =>
        held.Transaction.SingleAsync<bool>(
            """
            select exists (
                select from escalations
                where conversation_id = @Id
                  and ended_seq >= (select seq from messages where run_id = @run and ordinal = 0))
            """,
            new { held.Id, run }, cancellation);

    // A run stores its user's message when it starts, and its own when it ends.
    private static Task<string?> UnansweredRunAsync(HeldConversation held, CancellationToken cancellation) =>
        held.Transaction.FindAsync<string>(
            """
            select run_id
            from (select run_id, role from messages where conversation_id = @Id order by seq desc limit 1) as latest
            where role = 'user'
            """,
            new { held.Id }, cancellation);

    private Task AppendAsync(HeldConversation held, string type, string subject, CancellationToken cancellation) =>
        outbox.AppendAsync(held.Transaction, type, held.Owner.Tenant, held.Owner.Owner, subject, cancellation);
}
