using Parley.ServiceDefaults.Database;
using Parley.ServiceDefaults.Retention;

namespace Parley.Memory.Memories;

/// <summary>Forgets memories that were last mentioned too long ago. The sweeper then tells the index.</summary>
internal sealed class OldMemories(Db db) : IExpiring
{
    private const int Batch = 1000;

    public string Kind => "memories";

    public async Task<int> ExpireAsync(string tenant, DateTime before, CancellationToken cancellation)
    {
        var count = await db.ExecuteAsync(
            MemoryRows.Forgetting(
                """
                updated_at < @before and id in (
                    select id from memories where tenant = @tenant and updated_at < @before order by seq limit @Batch)
                """),
            new { tenant, before, Batch }, cancellation);
        MemoryTelemetry.Changed("expired", count);
        return count;
    }
}
