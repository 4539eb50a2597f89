using Npgsql;
using Parley.ServiceDefaults.Database;
using Parley.ServiceDefaults.Hosting;

namespace Parley.Tools.Calls;

/// <summary>Deletes the counters of past periods, and audit entries that are older than the operator keeps.</summary>
internal sealed partial class Expiry(Db db, IConfiguration configuration, TimeProvider time, ILogger<Expiry> log)
    : BackgroundService
{
    private const int Batch = 10_000;

    private readonly int _days = configuration.Positive("PARLEY_TOOL_AUDIT_DAYS", otherwise: 30);

    /// <summary>A batch at a time, so that a backlog never outlasts a statement's timeout.</summary>
    public async Task SweepAsync(CancellationToken cancellation)
    {
        const string Sweep =
            """
            delete from counters where ctid = any(array(
                select ctid from counters where ends_at < now() - interval '1 hour' limit @Batch));
            delete from calls where id = any(array(
                select id from calls where started_at < now() - make_interval(days => @days) limit @Batch))
            """;
        while (await db.ExecuteAsync(Sweep, new { Batch, days = _days }, cancellation) >= Batch)
        {
        }
    }

    protected override async Task ExecuteAsync(CancellationToken cancellation)
    {
        using var timer = new PeriodicTimer(TimeSpan.FromMinutes(10), time);
        while (await timer.WaitForNextTickAsync(cancellation))
        {
            try
            {
                await SweepAsync(cancellation);
            }
            catch (NpgsqlException failure)
            {
                LogFailed(failure);
            }
        }
    }

    [LoggerMessage(LogLevel.Warning, "Deleting old counters and audit entries failed, and will run again")]
    private partial void LogFailed(Exception exception);
}
