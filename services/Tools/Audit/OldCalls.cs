using Parley.ServiceDefaults.Database;
using Parley.ServiceDefaults.Retention;

namespace Parley.Tools.Audit;

/// <summary>Lets a tenant keep its audit log for less time than the operator does.</summary>
internal sealed class OldCalls(Db db) : IExpiring
{
    private const int Batch = 10_000;

    public string Kind => "tool_calls";

    public Task<int> ExpireAsync(string tenant, DateTime before, CancellationToken cancellation) => db.ExecuteAsync(
        """
        delete from calls where id = any(array(
            select id from calls where tenant = @tenant and started_at < @before limit @Batch))
        """,
        new { tenant, before, Batch }, cancellation);
}
