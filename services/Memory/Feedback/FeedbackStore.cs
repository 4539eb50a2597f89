using System.Diagnostics.Metrics;
using Parley.Memory.Conversations;
using Parley.Memory.Escalations;
using Parley.ServiceDefaults.Database;
using Parley.ServiceDefaults.Errors;
using Parley.ServiceDefaults.Feeds;
using Parley.ServiceDefaults.Http;
using Parley.ServiceDefaults.Identity;
using Parley.ServiceDefaults.Redaction;

namespace Parley.Memory.Feedback;

internal sealed class FeedbackStore(Db db, Outbox outbox, BadRatings badRatings)
{
    private const int MaxShownLength = 4000;

    private const string Entries =
        """
        select message_id, feedback.conversation_id, answer.run_id, nullif(feedback.user_id, '') as "user", agent,
               rating, comment,
               coalesce(
                   (select left(text, @MaxShownLength) from messages where run_id = answer.run_id and ordinal = 0),
                   (select left(text, @MaxShownLength) from messages
                    where conversation_id = answer.conversation_id and seq < answer.seq and role = 'user'
                    order by seq desc limit 1)) as question,
               left(answer.text, @MaxShownLength) as answer, feedback.created_at, updated_at, feedback.seq
        from feedback join messages as answer on answer.id = message_id
        """;

    private static readonly Counter<long> Changes = new Meter("Parley.Memory.Feedback").CreateCounter<long>(
        "parley.feedback.changes", description: "Ratings that were created, updated or deleted, by rating.");

    public async Task<FeedbackEntry> SetAsync(
        Caller owner, string conversation, string message, MessageFeedback feedback, CancellationToken cancellation)
    {
        await using var transaction = await db.BeginAsync(cancellation);
        var id = await LockAnswerAsync(transaction, owner, conversation, message, cancellation);
        var comment = string.IsNullOrWhiteSpace(feedback.Comment) ? null : owner.Redact(feedback.Comment);

        // No row comes back when the request repeats what is stored.
        var isNew = await transaction.FindAsync<bool?>(
            """
            insert into feedback (message_id, conversation_id, tenant, user_id, agent, rating, comment, asked_at)
            select answer.id, answer.conversation_id, @Tenant, @Owner,
                   coalesce((select agent from turns where run_id = answer.run_id), conversations.agent),
                   @Rating, @comment, (select created_at from messages where run_id = answer.run_id and ordinal = 0)
            from messages as answer join conversations on conversations.id = answer.conversation_id
            where answer.id = @id
            on conflict (message_id) do update
            set rating = excluded.rating, comment = excluded.comment, seq = default, updated_at = now()
            where (feedback.rating, feedback.comment) is distinct from (excluded.rating, excluded.comment)
            returning created_at = updated_at
            """,
            new { id, owner.Tenant, owner.Owner, feedback.Rating, comment }, cancellation);
        if (isNew is { } created)
        {
            await AnnounceAsync(transaction, owner, created ? "created" : "updated", id, feedback.Rating, cancellation);
        }

        if (isNew is not null && feedback.Rating is "down")
        {
            await badRatings.CountAsync(transaction, owner, conversation, cancellation);
        }

        var entry = await transaction.SingleAsync<FeedbackEntry>(
            $"{Entries} where message_id = @id", new { id, MaxShownLength }, cancellation);
        await transaction.CommitAsync();
        return entry;
    }

    public async Task WithdrawAsync(Caller owner, string conversation, string message, CancellationToken cancellation)
    {
        await using var transaction = await db.BeginAsync(cancellation);
        var id = await LockAnswerAsync(transaction, owner, conversation, message, cancellation);
        if (await transaction.FindAsync<string>(
            "delete from feedback where message_id = @id returning rating", new { id }, cancellation) is { } rating)
        {
            await AnnounceAsync(transaction, owner, "deleted", id, rating, cancellation);
        }

        await transaction.CommitAsync();
    }

    public async Task<Page<FeedbackEntry>> ListAsync(
        Caller caller, FeedbackFilter filter, Paging paging, CancellationToken cancellation) => paging.ToPage(
        await db.ListAsync<FeedbackEntry>(
            $"""
            {Entries}
            where feedback.tenant = @Tenant and (@SeesAllUsers or feedback.user_id = @Owner) and feedback.seq < @before
              and (@Rating::text is null or rating = @Rating)
              and (@Agent::text is null or agent = @Agent)
              and (@User::text is null or feedback.user_id = @User)
              and (@From::timestamptz is null or updated_at >= @From)
              and (@To::timestamptz is null or updated_at < @To)
            order by feedback.seq desc limit @fetch
            """,
            new
            {
                caller.Tenant,
                caller.Owner,
                caller.SeesAllUsers,
                filter.Rating,
                filter.Agent,
                filter.User,
                filter.From,
                filter.To,
                MaxShownLength,
                before = paging.AfterNumber() ?? long.MaxValue,
                fetch = paging.Fetch(),
            },
            cancellation),
        entry => entry.Seq);

    /// <summary>Finds an answer by its own id or its run's, and keeps its conversation from being deleted.</summary>
    private static async Task<string> LockAnswerAsync(
        Transaction transaction, Caller owner, string conversation, string message, CancellationToken cancellation)
    {
        var arguments = new { conversation, message, owner.Tenant, owner.Owner };
        if (!await transaction.FindAsync<bool>(
            """
            select true from conversations where id = @conversation and tenant = @Tenant and user_id = @Owner
            for key share
            """,
            arguments, cancellation))
        {
            throw ConversationStore.NotFound(conversation);
        }

        var found = await transaction.FindAsync<Rated>(
            """
            select id, role from messages
            where conversation_id = @conversation and (id = @message or (run_id = @message and role = 'assistant'))
            order by ordinal desc limit 1
            """,
            arguments, cancellation);
        return found switch
        {
            null => throw Problems.NotFound("answer", message),
            { Role: "assistant" or "operator" } => found.Id,
            _ => throw new ProblemException(
                400, Problems.InvalidCode, $"Only an answer can be rated, and this message's role is {found.Role}."),
        };
    }

    private Task AnnounceAsync(
        Transaction transaction, Caller owner, string change, string message, string rating,
        CancellationToken cancellation)
    {
        transaction.AfterCommit(() => Changes.Add(1, new("change", change), new("rating", rating)));
        return outbox.AppendAsync(transaction, $"feedback.{change}", owner.Tenant, owner.Owner, message, cancellation);
    }

    private sealed record Rated(string Id, string Role);
}
