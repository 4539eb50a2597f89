using System.Threading.Channels;
using Microsoft.Extensions.Caching.Memory;

namespace Parley.Tools.Toolsets;

internal readonly record struct ToolsetId(string Tenant, string Name);

/// <summary>The toolsets that this replica should refresh. One that keeps changing waits ever longer.</summary>
internal sealed class RefreshQueue(TimeProvider time) : IDisposable
{
    private static readonly TimeSpan FirstPause = TimeSpan.FromMilliseconds(100);
    private static readonly TimeSpan LongestPause = TimeSpan.FromMinutes(1);
    private static readonly TimeSpan Freshness = TimeSpan.FromMinutes(5);

    private readonly Lock _gate = new();
    private readonly HashSet<ToolsetId> _waiting = [];
    private readonly MemoryCache _pauses = new(new MemoryCacheOptions());
    private readonly Channel<ToolsetId> _due = Channel.CreateUnbounded<ToolsetId>();

    /// <summary>Its server is known to have changed.</summary>
    public void Add(ToolsetId toolset)
    {
        lock (_gate)
        {
            if (_waiting.Add(toolset))
            {
                var pause = _pauses.TryGetValue(toolset, out TimeSpan last) ? last * 2 : FirstPause;
                _ = ReleaseAsync(toolset, _pauses.Set(toolset, pause < LongestPause ? pause : LongestPause, Freshness));
            }
        }
    }

    /// <summary>It is in use, and its server may be one that announces no changes.</summary>
    public void AddIfOld(ToolsetId toolset)
    {
        if (!_pauses.TryGetValue(toolset, out _))
        {
            Add(toolset);
        }
    }

    /// <summary>Its server has just been asked by other means.</summary>
    public void MarkFresh(ToolsetId toolset) => _pauses.Set(toolset, FirstPause, Freshness);

    public IAsyncEnumerable<ToolsetId> ReadAllAsync(CancellationToken cancellation) =>
        _due.Reader.ReadAllAsync(cancellation);

    /// <summary>A change from now on needs a refresh of its own.</summary>
    public void Begin(ToolsetId toolset)
    {
        lock (_gate)
        {
            _waiting.Remove(toolset);
        }
    }

    public void Dispose() => _pauses.Dispose();

    private async Task ReleaseAsync(ToolsetId toolset, TimeSpan pause)
    {
        await Task.Delay(pause, time);
        _due.Writer.TryWrite(toolset);
    }
}
