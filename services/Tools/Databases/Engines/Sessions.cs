using System.Diagnostics;
using System.Threading.RateLimiting;
using Parley.ServiceDefaults.Files;
using Parley.ServiceDefaults.Http;
using Parley.ServiceDefaults.Identity;
using Parley.ServiceDefaults.Text;
using Parley.Tools.Calls;
using Parley.Tools.Databases.Servers;
using Parley.Tools.Secrets;

namespace Parley.Tools.Databases.Engines;

/// <summary>Lends each call a session with its tool's database, a few at a time.</summary>
internal sealed class Sessions(SecretStore secrets, FolderRoots roots, SessionPool pool, ServerConnector connector)
    : IDisposable
{
    private const int MaxForTenant = 8;
    private const int MaxInAll = 64;
    private const int MaxWaiting = 1_000;

    private readonly PartitionedRateLimiter<string> _tenants = PartitionedRateLimiter.Create<string, string>(
        tenant => RateLimitPartition.GetConcurrencyLimiter(
            tenant, _ => new() { PermitLimit = MaxForTenant, QueueLimit = MaxWaiting }));

    private readonly ConcurrencyLimiter _all = new(new() { PermitLimit = MaxInAll, QueueLimit = int.MaxValue });

    /// <exception cref="ToolFailure">The database is out of reach, or refused the work.</exception>
    public async Task<T> UseAsync<T>(
        ToolCall call, SqlAccess sql, Func<ISqlSession, Task<T>> work, CancellationToken cancellation)
    {
        Activity.Current?.SetTag("db.system.name", WireJson.NameOf(sql.Engine!.Value));
        var target = sql.Engine is SqlEngine.Sqlite ? null : await TargetAsync(call, sql, cancellation);

        using var ofTenant = await _tenants.AcquireAsync(call.Caller.Tenant, 1, cancellation);
        using var ofAll = ofTenant.IsAcquired
            ? await _all.AcquireAsync(1, cancellation)
            : throw ToolFailure.NotMade("busy", $"{MaxWaiting} of this tenant's queries are waiting already.");
        try
        {
            var result = target is null
                ? await SqliteSession.UseAsync(roots.Resolve(call.Caller.Tenant, sql.File!), work, cancellation)
                : await pool.UseAsync(target, connector.OpenAsync, call.Clock.Left, work, cancellation);

            // A function that MySQL interrupts may return a value as if it had finished.
            cancellation.ThrowIfCancellationRequested();
            return result;
        }
        catch (Exception failure) when (DatabaseFailures.Covers(failure))
        {
            cancellation.ThrowIfCancellationRequested();
            Explain(call, failure);
            throw DatabaseFailures.Of(failure);
        }
    }

    public void Dispose()
    {
        _tenants.Dispose();
        _all.Dispose();
    }

    private async Task<ServerTarget> TargetAsync(ToolCall call, SqlAccess sql, CancellationToken cancellation)
    {
        var text = await secrets.RevealAsync(call.Caller, sql.Secret!, call.Secrets, cancellation);
        var login = ServerLogin.Parse(text, sql.Engine!.Value);
        call.Secrets.Add(login.Password);
        return new(call.Caller.Tenant, sql.Engine.Value, login, sql.CaCertificate);
    }

    // Whoever tries out a named query needs to know what is wrong with it, and could read its text anyway.
    private static void Explain(ToolCall call, Exception failure)
    {
        if (call is { Tool.Sql.Query: not null, Caller.RunId: null } && call.Caller.Has(Scopes.Tools)
            && DatabaseFailures.DetailOf(failure) is { } detail)
        {
            call.Log.Write(StorableText.Cut(detail, 500));
        }
    }
}
