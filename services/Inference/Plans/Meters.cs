using Parley.ServiceDefaults.Database;

namespace Parley.Inference.Plans;

/// <summary>
/// The budgets that count for a tenant's plans. They belong to no plan and have no limits of their own, so a user has
/// one balance whichever plan is theirs, and a million users need no more budgets than one.
/// </summary>
internal sealed class Meters(Db db, TimeProvider time)
{
    /// <summary>Adds what the month had used to new meters. They count by now, so this cannot be cancelled.</summary>
    public Task CatchUpAsync(string tenant) => db.ExecuteAsync(
        """
        select catch_up_meter(id, @now) from budgets where tenant = @tenant and counts is not null and not caught_up
        """,
        new { tenant, now = time.GetUtcNow() }, CancellationToken.None);

    public Task<bool> AreInUseAsync(string tenant, CancellationToken cancellation) => db.SingleAsync<bool>(
        """
        select exists (select from plans where tenant = @tenant)
            or exists (select from tenant_plans where tenant = @tenant)
        """,
        new { tenant }, cancellation);
}
