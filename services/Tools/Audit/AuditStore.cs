using Parley.ServiceDefaults.Database;
using Parley.ServiceDefaults.Http;
using Parley.ServiceDefaults.Identity;

namespace Parley.Tools.Audit;

internal sealed class AuditStore(Db db)
{
    public Task<int> WriteAsync(AuditEntry[] entries) => db.ExecuteAsync(
        """
        insert into calls (
            id, tenant, user_id, key_id, agent, run_id, tool, version, effect, arguments, approved_by, started_at,
            outcome, attempts, duration_ms)
        select id, tenant, coalesce("user", ''), key_id, agent, run_id, tool, version, effect,
            coalesce(arguments, 'null'), approved_by, started_at, outcome, attempts, duration_ms
        from rows from (unnest(@tenants), json_to_recordset(@entries::json) as (
            id text, "user" text, key_id text, agent text, run_id text, tool text, version int, effect text,
            arguments json, approved_by text, started_at timestamptz, outcome text, attempts int, duration_ms float8))
            as entry (tenant)
        on conflict (id) do update
        set outcome = excluded.outcome, attempts = excluded.attempts, duration_ms = excluded.duration_ms
        """,
        new { tenants = Array.ConvertAll(entries, entry => entry.Tenant), entries = WireJson.Write(entries) },
        CancellationToken.None);

    public async Task<Page<AuditEntry>> ListAsync(
        Caller caller, AuditFilter filter, Paging paging, CancellationToken cancellation)
    {
        // Only the conditions that apply, so that each statement has a plan on its own index.
        var conditions = new (bool Applies, string Sql)[]
        {
            (!caller.SeesAllUsers, "user_id = @Owner"),
            (filter.User is not null, "user_id = @User"),
            (filter.Tool is not null, "tool = @Tool"),
            (filter.RunId is not null, "run_id = @RunId"),
            (paging.After is not (null or ""), "id < @After"),
        }.Where(condition => condition.Applies).Select(condition => $" and {condition.Sql}");
        var rows = await db.ListAsync<AuditEntry>(
            $"""
            select id, tenant, nullif(user_id, '') as "user", key_id, agent, run_id, tool, version, effect, arguments,
                approved_by, started_at, outcome, attempts, duration_ms
            from calls where tenant = @Tenant{string.Concat(conditions)} order by id desc limit @fetch
            """,
            new
            {
                caller.Tenant,
                caller.Owner,
                filter.User,
                filter.Tool,
                filter.RunId,
                paging.After,
                fetch = paging.Fetch(),
            },
            cancellation);
        return paging.ToPage(rows, entry => entry.Id);
    }
}
