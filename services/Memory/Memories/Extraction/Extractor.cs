using System.Globalization;
using Grpc.Core;
using Parley.Memory.Memories.Indexing;
using Parley.Memory.Memories.Recall;
using Parley.ServiceDefaults.Database;
using Parley.ServiceDefaults.Grpc;
using Parley.ServiceDefaults.Http;
using Parley.ServiceDefaults.Identity;
using Parley.ServiceDefaults.Jobs;
using static Parley.Memory.Memories.MemoryRows;

namespace Parley.Memory.Memories.Extraction;

/// <summary>Takes a turn's facts into the user's memories, all in the transaction that completes the job.</summary>
internal sealed partial class Extractor(
    Db db, Recaller recaller, FactReader reader, IndexQueue index, ILogger<Extractor> log) : IJobHandler<FinishedTurn>
{
    private const int Related = 20;
    private const int Latest = 10;

    public async Task RunAsync(Job<FinishedTurn> job, CancellationToken cancellation)
    {
        var (owner, turn) = (job.Caller, job.Payload);
        try
        {
            var known = await KnownAsync(owner, turn, cancellation);
            var facts = await reader.ReadAsync(owner, turn, known, cancellation);
            if (facts is [_, ..])
            {
                await SaveAsync(job, facts, cancellation);
            }

            MemoryTelemetry.Extracted(facts is null ? "unusable_reply" : "done");
        }
        catch (RpcException refused) when (refused.ToProblem() is { IsRefusal: true } problem)
        {
            // Having no generative model is no fault.
            MemoryTelemetry.Extracted(problem.Code);
            if (problem.Code is not "model_capability_missing")
            {
                LogSkipped(turn.RunId, problem.Code);
            }
        }
    }

    public Task GiveUpAsync(Job<FinishedTurn> job, string reason, CancellationToken cancellation)
    {
        MemoryTelemetry.Extracted("gave_up");
        LogSkipped(job.Payload.RunId, "gave_up");
        return Task.CompletedTask;
    }

    // The latest as well, because those of the turn before may not be in the index yet.
    private async Task<IReadOnlyList<StoredMemory>> KnownAsync(
        Caller owner, FinishedTurn turn, CancellationToken cancellation)
    {
        owner = owner with { Agents = turn.Agent is null ? [] : [turn.Agent] };
        var latest = await db.ListAsync<StoredMemory>(
            $"""
            select {StoredMemory.Columns} from memories
            where {Owned} and {StoredMemory.OfAgents} and {StoredMemory.IsLive} order by seq desc limit @Latest
            """,
            new { owner.Tenant, owner.Owner, agents = owner.Agents.ToArray(), Latest }, cancellation);
        var related = latest.Count < Latest
            ? []
            : (await recaller.RecallAsync(owner, new(turn.Input, Related), cancellation)).Data;
        return [.. latest.UnionBy(related, memory => memory.Id).OrderBy(memory => memory.Seq)];
    }

    private async Task SaveAsync(Job<FinishedTurn> job, IReadOnlyList<Fact> facts, CancellationToken cancellation)
    {
        await using var transaction = await job.BeginAsync(cancellation);
        if (await LockAsync(transaction, job.Caller, cancellation) >= job.Payload.StartedAt)
        {
            return;
        }

        foreach (var fact in facts)
        {
            if (await ApplyAsync(transaction, job.Caller, job.Payload, fact, cancellation) is { } change)
            {
                transaction.AfterCommit(() => MemoryTelemetry.Changed(change));
            }
        }

        await index.SyncAsync(transaction, job.Caller, cancellation);
        await job.CompleteAsync(transaction, cancellation);
        await transaction.CommitAsync();
    }

    private static async Task<string?> ApplyAsync(
        Transaction transaction, Caller owner, FinishedTurn turn, Fact fact, CancellationToken cancellation)
    {
        var arguments = new
        {
            owner.Tenant,
            owner.Owner,
            fact.Text,
            agent = turn.Scope(),
            repeated = fact.Repeats?.Id,
            old = fact.Supersedes?.Id,
        };
        var superseded = fact.Supersedes is not null
            && await transaction.ExecuteAsync(Forgetting($"id = @old and {Owned}"), arguments, cancellation) > 0;

        // The same words are a repeat whatever the model says, and one of what has been forgotten since stays so.
        var merged = await transaction.ExecuteAsync(
            $"""
            update memories set mentions = mentions + 1, updated_at = now()
            where id = coalesce(@repeated, (
                select id from memories
                where {Owned} and (agent is null or agent = @agent) and {StoredMemory.IsLive}
                  and lower(text) = lower(@Text) limit 1))
            """,
            arguments, cancellation);
        if (merged > 0 || fact.Repeats is not null)
        {
            return merged > 0 ? "merged" : null;
        }

        var memory = new NewMemory(
            fact.Text, OccurredAt: turn.StartedAt.ToString("O", CultureInfo.InvariantCulture), Agent: turn.Scope());
        var origin = new Origin(turn.ConversationId, turn.RunId, superseded ? arguments.old : null);
        return await InsertAsync(transaction, owner, NewIds.Fresh("mem"), memory, origin, cancellation)
            ? superseded ? "superseded" : "extracted"
            : "refused";
    }

    [LoggerMessage(LogLevel.Warning, "No facts were taken from run {Run}: {Code}")]
    private partial void LogSkipped(string run, string code);
}
