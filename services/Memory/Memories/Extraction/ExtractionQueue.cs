using Parley.Contracts.Inference;
using Parley.Memory.Memories.Indexing;
using Parley.ServiceDefaults.Database;
using Parley.ServiceDefaults.Errors;
using Parley.ServiceDefaults.Grpc;
using Parley.ServiceDefaults.Http;
using Parley.ServiceDefaults.Identity;
using Parley.ServiceDefaults.Jobs;

namespace Parley.Memory.Memories.Extraction;

internal sealed record FinishedTurn(
    string RunId, string? ConversationId, string? Agent, bool PrivateToAgent, string Input, string Answer,
    DateTime StartedAt, string? Model) : IValidated
{
    public const int MaxInputLength = 8000;
    public const int MaxAnswerLength = 4000;

    private const int MaxNameLength = 300;

    /// <summary>The only agent that may recall its facts; null for all.</summary>
    public string? Scope() => PrivateToAgent ? Agent : null;

    public void Validate(FieldErrors errors)
    {
        errors.RequiredText("run_id", RunId, MaxNameLength);
        errors.Text("conversation_id", ConversationId, MaxNameLength);
        errors.Text("model", Model, MaxNameLength);
        if (Agent is not null || PrivateToAgent)
        {
            errors.Name("agent", Agent);
        }
    }
}

internal sealed class ExtractionQueue(Db db, JobQueue<FinishedTurn> jobs)
{
    public async Task AddAsync(Caller caller, FinishedTurn turn, CancellationToken cancellation)
    {
        MemoryStore.CheckAgent(caller, turn.Agent);
        if (turn.Input is "")
        {
            return;
        }

        var id = NewIds.Fresh("job");
        await using var transaction = await db.BeginAsync(cancellation);
        var added = await transaction.ExecuteAsync(
            $"""
            insert into memory_extractions (tenant, user_id, run_id, job_id) select @Tenant, @Owner, @RunId, @id
            where not exists (select from memory_owners where {MemoryRows.Owned} and forgot_all_at >= @StartedAt)
            on conflict do nothing
            """,
            new { caller.Tenant, caller.Owner, turn.RunId, turn.StartedAt, id }, cancellation);
        if (added > 0)
        {
            // One lane a user, so that each turn is compared with what the one before it left.
            await jobs.EnqueueInLaneAsync(transaction, caller, id, IndexQueue.LaneOf(caller), turn, cancellation);
        }

        await transaction.CommitAsync();
    }

    /// <summary>Deletes the user's jobs, and with them the text of their turns.</summary>
    public async Task CallOffAsync(Transaction transaction, Caller owner, CancellationToken cancellation)
    {
        var ids = await transaction.ListAsync<string>(
            $"select job_id from memory_extractions where {MemoryRows.Owned}", new { owner.Tenant, owner.Owner },
            cancellation);
        if (ids is not [])
        {
            await jobs.DeleteAsync(transaction, [.. ids], cancellation);
        }
    }
}

internal static class ExtractionSetup
{
    public static void AddExtraction(this WebApplicationBuilder builder)
    {
        builder.AddServiceClient<Inference.InferenceClient>("inference");
        builder.AddJobs<FinishedTurn, Extractor>(new("memory_extraction", Concurrency: 16) { IsFair = true });
        builder.Services.AddSingleton<ExtractionQueue>().AddSingleton<FactReader>();
    }
}
