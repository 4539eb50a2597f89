using Parley.Contracts.Memory;
using Parley.Memory.Escalations;
using Parley.ServiceDefaults.Database;
using Parley.ServiceDefaults.Identity;
using Parley.ServiceDefaults.Jobs;

namespace Parley.Memory.Digests;

/// <summary>A summary or a title to be written. It holds none of the conversation's text.</summary>
/// <param name="Conversation">Its id.</param>
/// <param name="Model">The one that writes.</param>
/// <param name="KeepFrom">The seq of the first message that a summary leaves out; null for a title.</param>
/// <param name="Budget">The tokens that a summary shares with the latest turns.</param>
internal sealed record Digest(string Conversation, string Model, long? KeepFrom = null, int Budget = 0)
{
    /// <summary>Set for an operator's summary of that escalation.</summary>
    public string? Escalation { get; init; }
}

/// <summary>A job keeps its run's identity, so budgets and plans count its calls as a part of that run.</summary>
internal sealed class DigestQueue(Db db, JobQueue<Digest> jobs)
{
    private const string Question =
        """
        (select * from messages where run_id = @RunId and ordinal = 0 and tenant = @Tenant and user_id = @Owner limit 1)
        """;

    public async Task AddAsync(Caller owner, EndTurnRequest turn, CancellationToken cancellation)
    {
        // A summary that has come since the turn began has made the room that the turn found lacking.
        if (turn.Summary is { } order && await db.FindAsync<Digest>(
            $"""
            select conversation_id as conversation, @Model as model, kept.seq as keep_from, @Budget as budget
            from {Question} as asked, lateral (
                select seq from messages
                where conversation_id = asked.conversation_id and not replaced and role = 'user' and seq <= asked.seq
                order by seq desc offset @earlier limit 1) as kept
            where not exists (
                select from messages
                where conversation_id = asked.conversation_id and summary is not null and not replaced
                  and seq > coalesce(asked.summary_seq, 0))
            """,
            new
            {
                turn.RunId,
                owner.Tenant,
                owner.Owner,
                order.Model,
                order.Budget,
                earlier = Math.Max(0, order.KeepTurns - 1),
            },
            cancellation) is { } summary)
        {
            await AddOnceAsync(owner, $"summary_{summary.Conversation}", summary, cancellation);
        }

        if (turn.TitleModel is not "" && await db.FindAsync<string>(
            $"""
            select id from conversations where id = (select conversation_id from {Question} as asked) and title_is_draft
            """,
            new { turn.RunId, owner.Tenant, owner.Owner }, cancellation) is { } untitled)
        {
            await AddOnceAsync(owner, $"title_{untitled}", new(untitled, turn.TitleModel), cancellation);
        }
    }

    // Turns that end while the job is under way would each ask for the same again.
    private async Task AddOnceAsync(Caller owner, string id, Digest digest, CancellationToken cancellation)
    {
        await using var transaction = await db.BeginAsync(cancellation);
        if (await transaction.FindAsync<bool>(
                "select true from conversations where id = @Conversation for no key update", digest, cancellation)
            && !await transaction.FindAsync<bool>("select true from jobs where id = @id", new { id }, cancellation))
        {
            await jobs.EnqueueInLaneAsync(transaction, owner, id, lane: id, digest, cancellation);
            await transaction.CommitAsync();
        }
    }
}

/// <summary>One queue has every kind, because each queue polls.</summary>
internal sealed class DigestJobs(Summarizer summaries, TitleWriter titles, EscalationSummarizer escalations)
    : IJobHandler<Digest>
{
    public Task RunAsync(Job<Digest> job, CancellationToken cancellation) => job.Payload switch
    {
        { Escalation: not null } => escalations.WriteAsync(job.Caller, job.Payload, cancellation),
        { KeepFrom: null } => titles.WriteAsync(job.Caller, job.Payload, cancellation),
        _ => summaries.CatchUpAsync(job.Caller, job.Payload, cancellation),
    };

    public Task GiveUpAsync(Job<Digest> job, string reason, CancellationToken cancellation) => job.Payload switch
    {
        { Escalation: not null } => Task.CompletedTask,
        { KeepFrom: null } => titles.SettleAsync(job.Payload, title: null, cancellation),
        _ => summaries.ExtractOnceAsync(job.Caller, job.Payload, cancellation),
    };
}
