using Npgsql;
using Parley.ServiceDefaults.Privacy;

namespace Parley.ServiceDefaults.Database;

/// <summary>Deletes what has outlived its use from the tables that every schema has.</summary>
internal sealed partial class Housekeeping(Db db, TimeProvider time, ILogger<Housekeeping> log) : BackgroundService
{
    protected override async Task ExecuteAsync(CancellationToken cancellation)
    {
        using var timer = new PeriodicTimer(TimeSpan.FromMinutes(10), time);
        while (await timer.WaitForNextTickAsync(cancellation))
        {
            try
            {
                await db.ExecuteAsync(
                    """
                    delete from idempotency_keys where created_at < now() - interval '24 hours';
                    delete from outbox where position is not null and created_at < now() - interval '30 days';
                    delete from erased_users where erased_at < now() - @Memory;
                    delete from erasure_tallies where created_at < now() - interval '30 days'
                    """,
                    new { ErasedUsers.Memory }, cancellation);
            }
            catch (NpgsqlException failure)
            {
                LogFailed(failure);
            }
        }
    }

    [LoggerMessage(LogLevel.Warning, "Housekeeping failed, and will run again")]
    private partial void LogFailed(Exception exception);
}
