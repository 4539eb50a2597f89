namespace Parley.Tools.Calls;

/// <summary>The time that a call has left.</summary>
internal sealed class CallClock(TimeProvider time) : IDisposable
{
    private readonly CancellationTokenSource _timeout = new(Timeout.InfiniteTimeSpan, time);
    private TimeSpan _allowed;
    private long _started;

    public CancellationToken RunOut => _timeout.Token;

    public TimeSpan Left => _allowed - time.GetElapsedTime(_started);

    public void Start(TimeSpan allowed)
    {
        (_allowed, _started) = (allowed, time.GetTimestamp());
        _timeout.CancelAfter(allowed > TimeSpan.Zero ? allowed : TimeSpan.Zero);
    }

    /// <summary>For a wait that is not the tool's own time, such as a script's for its inner calls.</summary>
    public async Task<T> PausedAsync<T>(Func<Task<T>> wait)
    {
        var left = Left;
        _timeout.CancelAfter(Timeout.InfiniteTimeSpan);
        try
        {
            return await wait();
        }
        finally
        {
            Start(left);
        }
    }

    public void Dispose() => _timeout.Dispose();
}
