using System.Threading.Channels;
using Npgsql;
using Parley.ServiceDefaults.Database;

namespace Parley.Tools.Audit;

/// <summary>Writes the entries of all calls together, as soon as the previous write has ended.</summary>
internal sealed partial class AuditLog(AuditStore store, ILogger<AuditLog> log) : BackgroundService
{
    private const int MaxBatch = 256;

    // Once it is full, calls wait: none goes unrecorded because the database is slow.
    private readonly Channel<Pending> _queue = Channel.CreateBounded<Pending>(16 * MaxBatch);

    /// <summary>Does not wait for the database.</summary>
    public ValueTask AddAsync(AuditEntry entry) => _queue.Writer.WriteAsync(new(entry, Stored: null));

    /// <summary>Ends when this entry, if there is one, and all that this replica had before it are stored.</summary>
    public async Task CommitAsync(AuditEntry? entry, CancellationToken cancellation)
    {
        var stored = new TaskCompletionSource(TaskCreationOptions.RunContinuationsAsynchronously);
        await _queue.Writer.WriteAsync(new(entry, stored), cancellation);
        await stored.Task.WaitAsync(cancellation);
    }

    // The server has stopped by the time that the token fires, so what is in the queue then is the last.
    protected override async Task ExecuteAsync(CancellationToken cancellation)
    {
        while (!cancellation.IsCancellationRequested || _queue.Reader.Count > 0)
        {
            await ((Task)_queue.Reader.WaitToReadAsync(cancellation).AsTask())
                .ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
            List<Pending> batch = [];
            while (batch.Count < MaxBatch && _queue.Reader.TryRead(out var next))
            {
                batch.Add(next);
            }

            await WriteAsync(batch, cancellation);
        }
    }

    private async Task WriteAsync(List<Pending> batch, CancellationToken stopping)
    {
        // A call's end replaces its start.
        AuditEntry[] entries =
            [.. batch.Select(pending => pending.Entry).OfType<AuditEntry>().Reverse().DistinctBy(entry => entry.Id)];
        try
        {
            if (entries is not [])
            {
                await DatabaseOutage.RideOutAsync(() => store.WriteAsync(entries), stopping);
            }

            batch.ForEach(pending => pending.Stored?.SetResult());
        }
        catch (NpgsqlException failure)
        {
            LogLost(failure, entries.Length);
            batch.ForEach(pending => pending.Stored?.SetException(failure));
        }
    }

    [LoggerMessage(LogLevel.Error, "{Count} entries could not be written to the audit log")]
    private partial void LogLost(Exception exception, int count);

    private sealed record Pending(AuditEntry? Entry, TaskCompletionSource? Stored);
}
