using Parley.Agents.Loop;
using Parley.ServiceDefaults.Database;
using Parley.ServiceDefaults.Errors;
using Parley.ServiceDefaults.Http;
using Parley.ServiceDefaults.Identity;

namespace Parley.Agents.Runs;

internal sealed class RunStore(Db db)
{
    private const string IsActive = "status in ('queued', 'running', 'waiting')";

    private const string IsTurn = "parent_id is null and fork_of is null";

    // "is true" keeps the planner off the indexes by tenant and user, along which it would read other conversations.
    private const string OfConversation =
        $"""
        conversation_id = @conversation and {IsTurn}
        and (tenant = @Tenant and (@SeesAllUsers or user_id = @Owner)) is true
        """;

    private const string Select = $"{OfAllowedAgents} and tenant = @Tenant";
    private const string SelectTurns = $"{OfAllowedAgents} and {OfConversation}";

    private const string OfAllowedAgents =
        """
        select id, agent, agent_version, conversation_id, nullif(user_id, '') as "user", input, created_at, parent_id,
               fork_of, replaces, status, outcome, seq
        from runs where (@agents::text[] is null or agent = any(@agents))
        """;

    /// <summary>False when the run exists, from an earlier request with the same idempotency key.</summary>
    /// <remarks>Under the lock, a conversation's turns commit in the order of `seq`, so no watcher skips one.</remarks>
    public static async Task<bool> AddAsync(
        Transaction transaction, Caller owner, RunHeader run, RunRequest request, CancellationToken cancellation) =>
        0 < await transaction.ExecuteAsync(
            """
            select pg_advisory_xact_lock(hashtextextended(@ConversationId, 0)) where @IsTurn;
            insert into runs (id, tenant, user_id, conversation_id, agent, agent_version, input, request, parent_id,
                              fork_of, replaces, created_at, message_id)
            values (@Id, @Tenant, @Owner, @ConversationId, @Agent, @AgentVersion, @Input, @request, @ParentId,
                    @ForkOf, @Replaces, @CreatedAt, @MessageId)
            on conflict do nothing
            """,
            new
            {
                run.Id,
                owner.Tenant,
                owner.Owner,
                run.ConversationId,
                run.Agent,
                run.AgentVersion,
                run.Input,
                request,
                run.ParentId,
                run.ForkOf,
                run.Replaces,
                run.CreatedAt,
                run.IsTurn,
                request.MessageId,
            },
            cancellation);

    public static Task SetAsync(
        Transaction transaction, string id, RunStatus status, RunOutcome outcome, CancellationToken cancellation) =>
        transaction.ExecuteAsync(
            "update runs set status = lower(@status), outcome = @outcome where id = @id",
            new { id, status = status.ToString(), outcome }, cancellation);

    public static async Task<string[]> ActiveChildrenAsync(Sql sql, string parent, CancellationToken cancellation) =>
    [
        .. await sql.ListAsync<string>(
            $"select id from runs where parent_id = @parent and {IsActive}", new { parent }, cancellation),
    ];

    /// <summary>The turns of a conversation that have not ended, from the given one on.</summary>
    public static async Task<string[]> ActiveFromAsync(Sql sql, Run first, CancellationToken cancellation) =>
    [
        .. await sql.ListAsync<string>(
            $"""
            select id from runs
            where conversation_id = @ConversationId and seq >= (select seq from runs where id = @Id)
              and parent_id is null and fork_of is null and {IsActive}
            """,
            new { first.Id, first.ConversationId }, cancellation),
    ];

    /// <summary>Whom a run acts for, and on which order. Null once it has ended.</summary>
    public static async Task<(Caller Owner, RunOrder Order)?> FindJobAsync(
        Sql sql, Run run, CancellationToken cancellation) =>
        await sql.FindAsync<JobRow>("select caller, payload from jobs where id = @Id", new { run.Id }, cancellation)
            is { } job
            ? (job.Caller, WireJson.Read<RunOrder>(job.Payload))
            : null;

    public static async Task<string[]> WithJobsAsync(
        Sql sql, string tenant, string conversation, CancellationToken cancellation) =>
    [
        .. await sql.ListAsync<string>(
            """
            select id from runs join jobs using (id, tenant) where tenant = @tenant and conversation_id = @conversation
            """,
            new { tenant, conversation }, cancellation),
    ];

    /// <summary>
    /// Leaves a run that still has its job, whose next commit would otherwise fail for all in its batch.
    /// </summary>
    public static Task DeleteConversationAsync(
        Transaction transaction, string tenant, string conversation, CancellationToken cancellation) =>
        transaction.ExecuteAsync(
            """
            delete from runs
            where tenant = @tenant and conversation_id = @conversation
              and not exists (select from jobs where jobs.id = runs.id)
            """,
            new { tenant, conversation }, cancellation);

    public async Task<Run> GetAsync(Caller caller, string id, CancellationToken cancellation) =>
        await FindAsync(caller, id, cancellation) ?? throw Problems.NotFound("run", id);

    public async Task<Run?> FindAsync(Caller caller, string id, CancellationToken cancellation)
    {
        var row = await db.FindAsync<Row>(
            $"{Select} and id = @id and (@SeesAllUsers or user_id = @Owner)",
            new { id, caller.Tenant, caller.Owner, caller.SeesAllUsers, agents = caller.Agents?.ToArray() },
            cancellation);

        // A fork is its maker's experiment, and no business of the user whose words it holds.
        return row is { ForkOf: not null } && caller.IsToken && caller.RunId != id ? null : row?.ToRun();
    }

    /// <summary>The place before a conversation's first active turn, and those of later ones that are over.</summary>
    public async Task<(long Past, long[] Ended)> PastTurnsAsync(
        Caller caller, string conversation, CancellationToken cancellation)
    {
        var places = await db.ListAsync<long>(
            $"""
            with turns as not materialized (select seq, status from runs where {OfConversation}),
            active as materialized (select seq from turns where {IsActive}),
            past as (select coalesce((select min(seq) - 1 from active), (select max(seq) from turns), 0) as place)
            select place from past
            union all select seq from turns where seq > (select place from past) and not {IsActive}
            order by place
            """,
            new { conversation, caller.Tenant, caller.Owner, caller.SeesAllUsers }, cancellation);
        return (places[0], [.. places.Skip(1)]);
    }

    /// <summary>The first turn of a conversation after a place, with its own place.</summary>
    public async Task<(long Place, Run Run)?> NextTurnAsync(
        Caller caller, string conversation, long past, long[] skipped, CancellationToken cancellation)
    {
        var agents = caller.Agents?.ToArray();
        var row = await db.FindAsync<Row>(
            $"{SelectTurns} and seq > @past and seq <> all(@skipped) order by seq limit 1",
            new { conversation, past, skipped, caller.Tenant, caller.Owner, caller.SeesAllUsers, agents },
            cancellation);
        return row is null ? null : (row.Seq, row.ToRun());
    }

    /// <summary>Oldest first.</summary>
    public async Task<IReadOnlyList<Run>> ActiveTurnsAsync(
        Caller caller, string conversation, CancellationToken cancellation) =>
    [
        .. (await db.ListAsync<Row>(
            $"{SelectTurns} and {IsActive} order by seq",
            new { conversation, caller.Tenant, caller.Owner, caller.SeesAllUsers, agents = caller.Agents?.ToArray() },
            cancellation)).Select(row => row.ToRun()),
    ];

    /// <summary>The latest turn for a message, which has the client's own id or else "{run id}.user".</summary>
    public async Task<Run?> FindTurnOfMessageAsync(
        Caller caller, string conversation, string message, CancellationToken cancellation)
    {
        var agents = caller.Agents?.ToArray();
        var row = await db.FindAsync<Row>(
            $"{SelectTurns} and message_id = @message order by seq desc limit 1",
            new { conversation, message, caller.Tenant, caller.Owner, caller.SeesAllUsers, agents }, cancellation);
        if (row is not null || !message.EndsWith(".user", StringComparison.Ordinal))
        {
            return row?.ToRun();
        }

        var run = await FindAsync(caller, message[..^".user".Length], cancellation);
        return run is { ParentId: null, ForkOf: null } && run.ConversationId == conversation ? run : null;
    }

    public async Task<RunRequest> RequestOfAsync(Run run, CancellationToken cancellation) =>
        await db.FindAsync<RunRequest>("select request from runs where id = @Id", new { run.Id }, cancellation)
        ?? throw Problems.NotFound("run", run.Id);

    public async Task<Page<Run>> ListAsync(
        Caller caller, RunFilter filter, Paging paging, CancellationToken cancellation)
    {
        // Each combination is a statement of its own, so that each has a plan on the index that suits it.
        var (from, to) = filter.Checked();
        var rows = await db.ListAsync<Row>(
            $"""
            {Select} and seq < @before
            {(caller.SeesAllUsers ? "" : "and user_id = @Owner")}
            {(caller.IsToken ? "and fork_of is null" : "")}
            {(filter.Active is true ? $"and {IsActive}" : "")}
            {((filter.Parent ?? filter.ForkOf) is null ? $"and {IsTurn}" : "")}
            {And(filter.Parent, "parent_id = @Parent")}
            {And(filter.ForkOf, "fork_of = @ForkOf")}
            {And(filter.Conversation, "conversation_id = @Conversation")}
            {And(filter.Agent, "agent = @Agent")}
            {And(filter.User, "user_id = @User")}
            {And(filter.Status, "status = @Status")}
            {And(filter.StopReason, "outcome ->> 'stop_reason' = @StopReason")}
            {And(from, "created_at >= @from")}
            {And(to, "created_at < @to")}
            order by seq desc limit @fetch
            """,
            new
            {
                caller.Tenant,
                caller.Owner,
                agents = caller.Agents?.ToArray(),
                filter.Parent,
                filter.ForkOf,
                filter.Conversation,
                filter.Agent,
                filter.User,
                filter.Status,
                filter.StopReason,
                from,
                to,
                before = paging.AfterNumber() ?? long.MaxValue,
                fetch = paging.Fetch(),
            },
            cancellation);
        return paging.ToPage(rows, row => row.Seq).Select(row => row.ToRun());

        static string And(object? given, string condition) => given is null ? "" : $"and {condition}";
    }

    private sealed record JobRow(Caller Caller, string Payload);

    private sealed record Row(
        string Id, string Agent, int AgentVersion, string ConversationId, string? User, string Input,
        DateTime CreatedAt, string? ParentId, string? ForkOf, string? Replaces, RunStatus Status, RunOutcome? Outcome,
        long Seq)
    {
        public Run ToRun() => Run.From(
            new(Id, Agent, AgentVersion, ConversationId, User, Input, CreatedAt, ParentId, ForkOf, Replaces), Status,
            Outcome ?? RunOutcome.None);
    }
}
