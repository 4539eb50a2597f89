using System.Collections.Concurrent;
using Parley.Inference.Plans;
using Parley.Inference.Prices;
using Parley.ServiceDefaults.Database;
using Parley.ServiceDefaults.Identity;

namespace Parley.Inference.Budgets;

/// <summary>
/// Every tenant's rules, loaded ahead of need: while PostgreSQL is away, a call must still know if it has a budget.
/// </summary>
internal sealed class RuleCache(Db db, PriceStore prices, BudgetStore budgets, Meters meters) : IDisposable
{
    private readonly ConcurrentDictionary<string, Rules> _tenants = [];
    private readonly SemaphoreSlim _turn = new(1);
    private volatile TaskCompletionSource _changed = new(TaskCreationOptions.RunContinuationsAsynchronously);
    private long _revision;

    public long Revision => Volatile.Read(ref _revision);

    public Rules this[Caller caller] => _tenants.GetValueOrDefault(caller.Tenant, Rules.None);

    public Budget? Find(string tenant, long budget) => _tenants.GetValueOrDefault(tenant)?.Find(budget);

    public IEnumerable<KeyValuePair<string, Rules>> Since(long revision) =>
        _tenants.Where(tenant => tenant.Value.Revision > revision);

    /// <summary>Ends with the next change, or at once if there has been one since the revision.</summary>
    public Task WhenPast(long revision) => _changed is var next && Revision > revision ? Task.CompletedTask : next.Task;

    /// <summary>Takes in every change that was committed before this call.</summary>
    public async Task RefreshAsync(CancellationToken cancellation)
    {
        var changes = await db.ListAsync<Change>(
            "select tenant, revision from rule_changes where revision > @known order by revision",
            new { known = Revision }, cancellation);
        if (changes.Count == 0)
        {
            return;
        }

        await _turn.WaitAsync(cancellation);
        try
        {
            foreach (var (tenant, revision) in changes.Where(change => change.Revision > _revision))
            {
                _tenants[tenant] = await LoadAsync(tenant, revision, cancellation);
                Volatile.Write(ref _revision, revision);
            }
        }
        finally
        {
            (var changed, _changed) = (_changed, new TaskCompletionSource(_changed.Task.CreationOptions));
            changed.SetResult();
            _turn.Release();
        }
    }

    public void Dispose() => _turn.Dispose();

    private async Task<Rules> LoadAsync(string tenant, long revision, CancellationToken cancellation)
    {
        var isMeter = (await budgets.LoadAsync(tenant, cancellation)).ToLookup(budget => budget.Counts is not null);
        return new(await prices.LoadAsync(tenant, cancellation), [.. isMeter[false]])
        {
            Revision = revision,
            Meters = [.. isMeter[true].OrderBy(meter => meter.PeriodEnd(DateTime.UnixEpoch))],
            HasPlans = isMeter.Contains(true) && await meters.AreInUseAsync(tenant, cancellation),
        };
    }

    private sealed record Change(string Tenant, long Revision);
}
