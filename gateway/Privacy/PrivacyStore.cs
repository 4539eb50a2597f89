using Parley.ServiceDefaults.Database;
using Parley.ServiceDefaults.Http;
using Parley.ServiceDefaults.Identity;
using Parley.ServiceDefaults.Jobs;

namespace Parley.Gateway.Privacy;

internal sealed class PrivacyStore(Db db, JobQueue<RetentionDays> sweeps)
{
    public async Task<PrivacySettings> GetAsync(string tenant, CancellationToken cancellation) =>
        await db.FindAsync<string>(
            "select settings from privacy_settings where tenant = @tenant", new { tenant }, cancellation) is { } json
            ? WireJson.Read<PrivacySettings>(json)
            : new PrivacySettings().WithDefaults();

    /// <summary>Also replaces the tenant's sweep, so a longer period stops the deleting at once.</summary>
    public async Task PutAsync(string tenant, PrivacySettings settings, CancellationToken cancellation)
    {
        await using var transaction = await db.BeginAsync(cancellation);
        var earlier = await transaction.ListAsync<string>(
            """
            insert into privacy_settings (tenant, settings) values (@tenant, @json::json)
            on conflict (tenant) do update set settings = excluded.settings;
            select id from jobs where queue = @Queue and lane = @tenant
            """,
            new { tenant, json = WireJson.Write(settings), RetentionSweep.Queue }, cancellation);
        await sweeps.DeleteAsync(transaction, [.. earlier], cancellation);
        if (settings.RetentionDays is { } days && days.Periods() is [_, ..])
        {
            await sweeps.EnqueueInLaneAsync(
                transaction, Caller.Parley(tenant), NewIds.Fresh("job"), lane: tenant, days, cancellation);
        }

        await transaction.CommitAsync();
    }
}
