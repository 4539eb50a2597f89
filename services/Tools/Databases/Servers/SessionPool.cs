using Parley.Tools.Databases.Engines;

namespace Parley.Tools.Databases.Servers;

/// <summary>
/// Keeps connections open between calls. The drivers' pools are bounded only for each connection string, and tenants
/// can make any number of those.
/// </summary>
internal sealed class SessionPool : IAsyncDisposable
{
    public const int MaxIdle = 32;

    public static readonly TimeSpan IdleLifetime = TimeSpan.FromSeconds(30);

    // Long enough to be cheap, and short enough that a changed address or a revoked user is noticed.
    private static readonly TimeSpan Lifetime = TimeSpan.FromMinutes(5);

    // The call's own clock should run out first, since its message is the better one.
    private static readonly TimeSpan Grace = TimeSpan.FromSeconds(1);

    private readonly Lock _gate = new();
    private readonly List<Entry> _idle = [];
    private readonly TimeProvider _time;
    private readonly ITimer _sweeper;

    public SessionPool(TimeProvider time)
    {
        _time = time;
        _sweeper = time.CreateTimer(_ => _ = CloseAsync(IsStale), state: null, IdleLifetime, IdleLifetime / 2);
    }

    public async Task<T> UseAsync<T>(
        ServerTarget target, Func<ServerTarget, CancellationToken, Task<IServerSession>> open, TimeSpan timeout,
        Func<ISqlSession, Task<T>> work, CancellationToken cancellation)
    {
        timeout = Grace + (timeout > TimeSpan.Zero ? timeout : TimeSpan.Zero);
        var reused = await ReuseAsync(target, timeout, cancellation);
        var entry = reused ?? new(target, await open(target, cancellation), _time.GetTimestamp());
        var isReusable = false;
        try
        {
            if (reused is null)
            {
                await entry.Session.BeginAsync(timeout, cancellation);
            }

            var result = await work(entry.Session);
            isReusable = await entry.Session.ResetAsync(cancellation);
            return result;
        }
        finally
        {
            await (isReusable ? KeepAsync(entry) : CloseAsync(entry));
        }
    }

    public async ValueTask DisposeAsync()
    {
        await _sweeper.DisposeAsync();
        await CloseAsync(_ => true);
    }

    // The server may have closed an idle connection, which is no reason for a call to fail.
    private async Task<Entry?> ReuseAsync(ServerTarget target, TimeSpan timeout, CancellationToken cancellation)
    {
        while (Take(target) is { } entry)
        {
            try
            {
                await entry.Session.BeginAsync(timeout, cancellation);
                return entry;
            }
            catch (Exception failure) when (DatabaseFailures.Covers(failure) || failure is OperationCanceledException)
            {
                await CloseAsync(entry);
                cancellation.ThrowIfCancellationRequested();
            }
        }

        return null;
    }

    private Entry? Take(ServerTarget target)
    {
        lock (_gate)
        {
            var entry = _idle.FindLast(idle => idle.Target == target && !IsStale(idle));
            _idle.Remove(entry!);
            return entry;
        }
    }

    private Task KeepAsync(Entry entry)
    {
        Entry? oldest = null;
        lock (_gate)
        {
            _idle.Add(entry with { Returned = _time.GetTimestamp() });
            if (_idle.Count > MaxIdle)
            {
                oldest = _idle[0];
                _idle.RemoveAt(0);
            }
        }

        return oldest is null ? Task.CompletedTask : CloseAsync(oldest);
    }

    private bool IsStale(Entry entry) =>
        _time.GetElapsedTime(entry.Returned) > IdleLifetime || _time.GetElapsedTime(entry.Opened) > Lifetime;

    private Task CloseAsync(Predicate<Entry> which)
    {
        List<Entry> closing;
        lock (_gate)
        {
            closing = _idle.FindAll(which);
            _idle.RemoveAll(closing.Contains);
        }

        return Task.WhenAll(closing.Select(CloseAsync));
    }

    private static async Task CloseAsync(Entry entry)
    {
        try
        {
            await entry.Session.DisposeAsync();
        }
        catch (Exception failure) when (DatabaseFailures.Covers(failure))
        {
            // The connection was broken, so there was nobody left to take leave of.
        }
    }

    private sealed record Entry(ServerTarget Target, IServerSession Session, long Opened, long Returned = 0);
}
