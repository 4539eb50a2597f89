using System.Threading.RateLimiting;
using Parley.ServiceDefaults.Identity;
using Parley.Tools.Calls;

namespace Parley.Tools.Capacity;

/// <summary>Something that a replica has only so much of. A tenant gets half at most, which leaves room.</summary>
internal sealed class FairShares(int total, int maxWaitingInTenant, string whenBusy) : IDisposable
{
    public const string BusyCode = "busy";

    private readonly ConcurrencyLimiter _all =
        new(new() { PermitLimit = total, QueueLimit = maxWaitingInTenant > 0 ? int.MaxValue : 0 });

    private readonly PartitionedRateLimiter<string> _tenants = PartitionedRateLimiter.Create((string tenant) =>
        RateLimitPartition.GetConcurrencyLimiter(
            tenant, _ => new() { PermitLimit = total / 2, QueueLimit = maxWaitingInTenant }));

    /// <exception cref="ToolFailure">There is no room, and none to wait in.</exception>
    public async Task<T> HoldAsync<T>(Caller caller, int amount, Func<Task<T>> work, CancellationToken cancellation)
    {
        using var ofTenant = Granted(await _tenants.AcquireAsync(caller.Tenant, amount, cancellation));
        using var ofAll = Granted(await _all.AcquireAsync(amount, cancellation));
        return await work();
    }

    /// <summary>For work that blocks. A caller that gives up does not wait, but the work keeps its share.</summary>
    public Task<T> RunOnThreadAsync<T>(Caller caller, Func<T> work, CancellationToken cancellation) => HoldAsync(
        caller, 1,
        () => Task.Factory.StartNew(work, cancellation, TaskCreationOptions.LongRunning, TaskScheduler.Default),
        cancellation).WaitAsync(cancellation);

    public void Dispose()
    {
        _all.Dispose();
        _tenants.Dispose();
    }

    private RateLimitLease Granted(RateLimitLease lease) =>
        lease.IsAcquired ? lease : throw new ToolFailure(BusyCode, whenBusy);
}
