using Parley.Memory.Memories.Extraction;
using Parley.Memory.Memories.Indexing;
using Parley.ServiceDefaults.Database;
using Parley.ServiceDefaults.Errors;
using Parley.ServiceDefaults.Http;
using Parley.ServiceDefaults.Identity;
using static Parley.Memory.Memories.MemoryRows;
using static Parley.Memory.Memories.StoredMemory;

namespace Parley.Memory.Memories;

/// <summary>The table has the last word on what is remembered, and the index follows it.</summary>
internal sealed class MemoryStore(Db db, IndexQueue index, ExtractionQueue extractions)
{
    private const string Visible = $"tenant = @Tenant and (@SeesAllUsers or user_id = @Owner) and {OfAgents}";
    private const string OfNamedAgent = "(@agent::text is null or agent = @agent)";

    /// <summary>Returns once the memory can be recalled. The same id again stores nothing more.</summary>
    public async Task<StoredMemory> AddAsync(
        Caller caller, string id, NewMemory memory, Origin origin, CancellationToken cancellation)
    {
        CheckAgent(caller, memory.Agent);
        await using var transaction = await db.BeginAsync(cancellation);
        await LockAsync(transaction, caller, cancellation);

        // Nobody chose to forget what the index refused, so that may be tried again.
        var arguments = new { id, caller.Tenant, caller.Owner };
        await transaction.ExecuteAsync(
            $"delete from forgotten_memories where id = @id and {Owned} and may_return", arguments, cancellation);
        if (await InsertAsync(transaction, caller, id, memory, origin, cancellation))
        {
            await index.SyncAsync(transaction, caller, cancellation);
            transaction.AfterCommit(() => MemoryTelemetry.Changed("stored"));
        }
        else if (!await transaction.SingleAsync<bool>(
            """
            select exists (select from memories where id = @id)
                or exists (select from forgotten_memories where id = @id)
            """,
            arguments, cancellation))
        {
            throw new ProblemException(
                413, "too_large", $"A user can have at most {NewMemory.MaxPerUser} memories. Forget some first.");
        }

        var stored = await transaction.FindAsync<StoredMemory>(
            $"select {StoredMemory.Columns} from memories where id = @id and {Owned}", arguments, cancellation);
        await transaction.CommitAsync();
        await index.WaitForAsync(caller, id, cancellation);
        return stored ?? throw NotFound(id);
    }

    public async Task<StoredMemory> GetAsync(Caller caller, string id, CancellationToken cancellation) =>
        await db.FindAsync<StoredMemory>(
            $"select {StoredMemory.Columns} from memories where id = @id and {Visible} and {IsLive}",
            new { id, caller.Tenant, caller.Owner, caller.SeesAllUsers, agents = caller.Agents?.ToArray() },
            cancellation)
        ?? throw NotFound(id);

    public async Task<Page<StoredMemory>> ListAsync(
        Caller caller, string? agent, Paging paging, CancellationToken cancellation)
    {
        CheckAgent(caller, agent);

        // Two statements, so that each has a plan on its own index.
        var whose = caller.SeesAllUsers ? "tenant = @Tenant" : Owned;
        var rows = await db.ListAsync<StoredMemory>(
            $"""
            select {StoredMemory.Columns} from memories
            where {whose} and {OfAgents} and {OfNamedAgent} and {IsLive} and seq < @before
            order by seq desc limit @fetch
            """,
            new
            {
                caller.Tenant,
                caller.Owner,
                agent,
                agents = caller.Agents?.ToArray(),
                before = paging.AfterNumber() ?? long.MaxValue,
                fetch = paging.Fetch(),
            },
            cancellation);
        return paging.ToPage(rows, memory => memory.Seq);
    }

    public async Task ForgetAsync(Caller caller, string id, CancellationToken cancellation)
    {
        await using var transaction = await db.BeginAsync(cancellation);
        var owner = await transaction.FindAsync<MemoryOwner>(
            Forgetting($"id = @id and {Visible} and {IsLive}"),
            new { id, caller.Tenant, caller.Owner, caller.SeesAllUsers, agents = caller.Agents?.ToArray() },
            cancellation) ?? throw NotFound(id);
        await index.SyncAsync(transaction, owner.ToCaller(), cancellation);
        await transaction.CommitAsync();
        MemoryTelemetry.Changed("forgotten");
    }

    /// <summary>Only ever the caller's own, even for a caller that sees all users.</summary>
    public async Task ForgetAllAsync(Caller caller, string? agent, CancellationToken cancellation)
    {
        CheckAgent(caller, agent);
        await using var transaction = await db.BeginAsync(cancellation);

        // Before the lock, because a job that is writing takes the two in this order.
        await extractions.CallOffAsync(transaction, caller, cancellation);
        await LockAsync(transaction, caller, cancellation);
        var arguments = new { caller.Tenant, caller.Owner, agent, agents = caller.Agents?.ToArray() };
        await transaction.ExecuteAsync(
            $"update memory_owners set forgot_all_at = clock_timestamp() where {Owned}", arguments, cancellation);
        var count = await transaction.ExecuteAsync(
            Forgetting($"{Owned} and {OfAgents} and {OfNamedAgent}"), arguments, cancellation);
        await index.SyncAsync(transaction, caller, cancellation);
        await transaction.CommitAsync();
        MemoryTelemetry.Changed("forgotten", count);
    }

    public static void CheckAgent(Caller caller, string? agent)
    {
        if (agent is not null && !Names.IsValid(agent))
        {
            throw Problems.Invalid("agent", Names.Rule);
        }

        if (agent is not null && caller.Agents?.Contains(agent) is false)
        {
            throw Problems.NotFound("agent", agent);
        }
    }

    public static ProblemException NotFound(string id) => Problems.NotFound("memory", id);
}
