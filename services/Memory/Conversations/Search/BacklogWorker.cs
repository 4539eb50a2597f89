using Npgsql;

namespace Parley.Memory.Conversations.Search;

/// <summary>Keeps the backlog short, so that a search finds little left to index.</summary>
internal sealed partial class BacklogWorker(SearchIndex index, TimeProvider time, ILogger<BacklogWorker> log)
    : BackgroundService
{
    protected override async Task ExecuteAsync(CancellationToken cancellation)
    {
        using var timer = new PeriodicTimer(TimeSpan.FromSeconds(30), time);
        while (await timer.WaitForNextTickAsync(cancellation))
        {
            try
            {
                // Resting as long as each batch took leaves room for turns when there is a whole history to index.
                for (var started = time.GetTimestamp(); await index.AdvanceAsync(cancellation);)
                {
                    await Task.Delay(time.GetElapsedTime(started), time, cancellation);
                    started = time.GetTimestamp();
                }
            }
            catch (NpgsqlException failure)
            {
                LogFailed(failure.Message);
            }
        }
    }

    [LoggerMessage(LogLevel.Warning, "Conversations could not be indexed this time: {Reason}")]
    private partial void LogFailed(string reason);
}
