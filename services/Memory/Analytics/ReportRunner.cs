using System.Diagnostics;
using System.Diagnostics.CodeAnalysis;
using System.Diagnostics.Metrics;
using System.Globalization;
using Parley.ServiceDefaults.Database;
using Parley.ServiceDefaults.Errors;
using Parley.ServiceDefaults.Identity;

namespace Parley.Memory.Analytics;

/// <summary>A report's name, and the statement that makes its rows in their order.</summary>
internal sealed record Report<TRow>(string Name, [StringSyntax("sql")] string Sql);

/// <summary>Runs reports within limits, so that they leave the database to the chats.</summary>
internal sealed class ReportRunner(Db db) : IDisposable
{
    /// <summary>The caller's rows of a table with a tenant, a user and an agent.</summary>
    public const string Covered =
        "tenant = @Tenant and (@SeesAllUsers or user_id = @Owner) and (@Agent::text is null or agent = @Agent)";

    /// <summary>What to group such rows by; empty where the report does not tell agents apart.</summary>
    public const string AgentGroup = "case when @ByAgent then coalesce(agent, '') else '' end";

    private const int MaxTurns = 5_000_000;

    private static readonly Histogram<double> Duration = new Meter("Parley.Memory.Analytics").CreateHistogram(
        "parley.analytics.report.duration", "s", "Time to make a report, by its name.", tags: null,
        new InstrumentAdvice<double> { HistogramBucketBoundaries = [0.01, 0.05, 0.1, 0.5, 1, 2.5, 5, 10, 30] });

    private readonly SemaphoreSlim _running = new(2);

    public async Task<IReadOnlyList<TRow>> RunAsync<TRow>(
        Report<TRow> report, Caller caller, ReportQuery query, long skip, int fetch, CancellationToken cancellation)
    {
        var arguments = new
        {
            caller.Tenant,
            caller.Owner,
            caller.SeesAllUsers,
            query.Agent,
            query.ByAgent,
            query.From,
            query.To,
            days = query.Periods.Select(period => period.Day?.ToString("O", CultureInfo.InvariantCulture)).ToArray(),
            starts = query.Periods.Select(period => period.From).ToArray(),
            ends = query.Periods.Select(period => period.To).ToArray(),
            MaxTurns,
            skip,
            fetch,
        };

        await _running.WaitAsync(cancellation);
        var start = Stopwatch.GetTimestamp();
        try
        {
            // Compiling such a statement takes longer than it saves, and tenants differ too much to share a plan.
            await using var transaction = await db.BeginAsync(cancellation);
            var isTooLarge = await transaction.SingleAsync<bool>(
                $"""
                set local jit = off;
                set local plan_cache_mode = force_custom_plan;
                select exists (
                    select from turns where {Covered} and asked_at >= @From and asked_at < @To offset @MaxTurns)
                """,
                arguments, cancellation);
            return isTooLarge
                ? throw Problems.Invalid("from", $"must be nearer to \"to\": a report covers at most {MaxTurns} turns")
                : await transaction.ListAsync<TRow>($"{report.Sql} offset @skip limit @fetch", arguments, cancellation);
        }
        finally
        {
            _running.Release();
            Duration.Record(Stopwatch.GetElapsedTime(start).TotalSeconds, new TagList { { "report", report.Name } });
        }
    }

    public void Dispose() => _running.Dispose();
}
