using System.Diagnostics.Metrics;
using Parley.ServiceDefaults.Privacy;
using Parley.Tools.Calls;

namespace Parley.Tools.Mcp;

/// <summary>For one replica. Sessions with a process count towards both pairs.</summary>
internal sealed record SessionLimits(int Total, int PerTenant, int Processes, int ProcessesPerTenant);

/// <summary>Keeps sessions open between calls. The one that has been idle longest makes room for a new one.</summary>
internal sealed partial class SessionPool : IAsyncDisposable, IUserCache
{
    private static readonly TimeSpan MaxIdle = TimeSpan.FromMinutes(10);
    private static readonly UpDownCounter<long> Open = new Meter(CallTelemetry.Name).CreateUpDownCounter<long>(
        "parley.mcp.sessions", "{session}", "Sessions that are kept open with MCP servers.");

    private readonly Lock _gate = new();
    private readonly Dictionary<string, Entry> _entries = [];
    private readonly Connector _connector;
    private readonly SessionLimits _limits;
    private readonly TimeProvider _time;
    private readonly ILogger _log;
    private readonly ITimer _sweeper;

    public SessionPool(Connector connector, SessionLimits limits, TimeProvider time, ILogger<SessionPool> log)
    {
        (_connector, _limits, _time, _log) = (connector, limits, time, log);
        _sweeper = time.CreateTimer(_ => Sweep(), state: null, TimeSpan.FromMinutes(1), TimeSpan.FromMinutes(1));
    }

    public string Kind => "mcp_sessions";

    /// <exception cref="ToolFailure">A new session is needed, and calls are using all that there may be.</exception>
    public async Task<T> UseAsync<T>(Target target, Func<Session, Task<T>> work)
    {
        var entry = Take(target.Key(), target);
        try
        {
            return await work(entry.Session);
        }
        catch (Exception failure) when (McpFailures.EndsSession(failure))
        {
            entry.Session.Abandon();
            throw;
        }
        finally
        {
            GiveBack(entry);
        }
    }

    public Task<int> ForgetAsync(IsErased isErased, CancellationToken cancellation)
    {
        lock (_gate)
        {
            var theirs = _entries.Values.Where(entry => isErased(entry.Tenant, entry.User)).ToList();
            theirs.ForEach(Retire);
            return Task.FromResult(theirs.Count);
        }
    }

    public async ValueTask DisposeAsync()
    {
        await _sweeper.DisposeAsync();
        List<Entry> all;
        lock (_gate)
        {
            all = [.. _entries.Values];
            _entries.Clear();
        }

        await Task.WhenAll(all.Select(CloseAsync));
    }

    private Entry Take(string key, Target target)
    {
        lock (_gate)
        {
            if (_entries.TryGetValue(key, out var entry) && entry.Session.IsBroken)
            {
                Retire(entry);
            }

            if (!_entries.TryGetValue(key, out entry))
            {
                // The narrowest limit first, so that a tenant gives up its own sessions before anybody else's.
                var (tenant, isProcess) = (target.Toolset.Tenant, target.Local is not null);
                MakeRoom(_limits.ProcessesPerTenant, other => isProcess && other.IsProcess && other.Tenant == tenant);
                MakeRoom(_limits.PerTenant, other => other.Tenant == tenant);
                MakeRoom(_limits.Processes, other => isProcess && other.IsProcess);
                MakeRoom(_limits.Total, _ => true);
                _entries[key] = entry = new(key, tenant, target.User, isProcess, _connector.Open(target));
                Open.Add(1);
            }

            entry.Calls++;
            return entry;
        }
    }

    private void GiveBack(Entry entry)
    {
        lock (_gate)
        {
            (entry.Calls, entry.LastUsed) = (entry.Calls - 1, _time.GetTimestamp());
            if (entry.Session.IsBroken)
            {
                Retire(entry);
            }
        }
    }

    private void MakeRoom(int limit, Func<Entry, bool> counts)
    {
        if (_entries.Values.Count(counts) >= limit)
        {
            Retire(_entries.Values.Where(entry => counts(entry) && entry.Calls == 0).MinBy(entry => entry.LastUsed)
                ?? throw new ToolFailure("busy", "The tool did not run: too many MCP sessions are in use. Try again.")
                {
                    IsPassing = true,
                    HadNoEffect = true,
                });
        }
    }

    private void Sweep()
    {
        lock (_gate)
        {
            foreach (var entry in _entries.Values.ToList())
            {
                if (entry.Session.IsBroken || (entry.Calls == 0 && _time.GetElapsedTime(entry.LastUsed) > MaxIdle))
                {
                    Retire(entry);
                }
            }
        }
    }

    /// <summary>A session that is still in use is closed by the last call to leave it.</summary>
    private void Retire(Entry entry)
    {
        if (_entries.GetValueOrDefault(entry.Key) == entry)
        {
            _entries.Remove(entry.Key);
            Open.Add(-1);
        }

        if (entry.Calls == 0)
        {
            _ = Task.Run(() => CloseAsync(entry));
        }
    }

    private async Task CloseAsync(Entry entry)
    {
        try
        {
            await entry.Session.DisposeAsync();
        }
        catch (Exception failure)
        {
            // Its message may quote the server.
            LogNotClosed(_log, entry.Tenant, failure.GetType().Name);
        }
    }

    [LoggerMessage(LogLevel.Warning, "Closing an MCP session of tenant {Tenant} failed with {Failure}")]
    private static partial void LogNotClosed(ILogger log, string tenant, string failure);

    private sealed class Entry(string key, string tenant, string? user, bool isProcess, Session session)
    {
        public string Key => key;

        public string Tenant => tenant;

        public string? User => user;

        public bool IsProcess => isProcess;

        public Session Session => session;

        public int Calls { get; set; }

        public long LastUsed { get; set; }
    }
}
