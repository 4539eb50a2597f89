using Parley.ServiceDefaults.Database;
using Parley.ServiceDefaults.Retention;

namespace Parley.Agents.Runs;

/// <summary>Deletes old runs with their logs. Their messages stay in their conversations.</summary>
internal sealed class OldRuns(Db db) : IExpiring
{
    private const int Batch = 200;

    public string Kind => "runs";

    // A run that has not ended still reads the runs that it has called, and the one that it was forked from.
    public Task<int> ExpireAsync(string tenant, DateTime before, CancellationToken cancellation) => db.ExecuteAsync(
        """
        with active as materialized (select id, fork_of from runs join jobs using (id, tenant) where tenant = @tenant)
        delete from runs where id = any(array(
            select id from runs
            where tenant = @tenant and created_at < @before
              and id not in (select id from active union select fork_of from active where fork_of is not null)
              and (parent_id is null or parent_id not in (select id from active))
            order by created_at limit @Batch))
        """,
        new { tenant, before, Batch }, cancellation);
}
