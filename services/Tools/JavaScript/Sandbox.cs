using System.Threading.RateLimiting;
using Parley.ServiceDefaults.Identity;
using Parley.Tools.Calls;
using Parley.Tools.Registry;

namespace Parley.Tools.JavaScript;

internal static class SandboxSetup
{
    public static void AddSandbox(this WebApplicationBuilder builder) => builder.Services
        .AddSingleton<IToolKind, JavaScriptKind>()
        .AddSingleton<Sandbox>()
        .AddSingleton<QuickJsEngine>()
        .AddHostedService(services => services.GetRequiredService<QuickJsEngine>());
}

/// <summary>Runs each script in a fresh instance on a thread of its own, a limited number at once.</summary>
internal sealed class Sandbox(QuickJsEngine engine) : IDisposable
{
    public const string BusyCode = "busy";

    private const int MaxRunning = 16;
    private const int MaxWaitingInTenant = 1000;

    private readonly SemaphoreSlim _places = new(MaxRunning);

    // One tenant's endless loops must leave room for the others.
    private readonly PartitionedRateLimiter<string> _tenants = PartitionedRateLimiter.Create((string tenant) =>
        RateLimitPartition.GetConcurrencyLimiter(
            tenant, _ => new() { PermitLimit = MaxRunning / 2, QueueLimit = MaxWaitingInTenant }));

    public async Task<T> RunAsync<T>(Caller caller, string code, Func<Script, T> use, CancellationToken cancellation)
    {
        using var share = await _tenants.AcquireAsync(caller.Tenant, cancellationToken: cancellation);
        if (!share.IsAcquired)
        {
            throw new ToolFailure(BusyCode, "Too many scripts are waiting to run. Try again shortly.");
        }

        await _places.WaitAsync(cancellation);
        try
        {
            return await OnOwnThreadAsync(() => Script.Use(engine, code, use, cancellation));
        }
        finally
        {
            _places.Release();
        }
    }

    public void Dispose()
    {
        _places.Dispose();
        _tenants.Dispose();
    }

    // A script holds its thread until it ends, and needs more stack than a pool thread is sure to have.
    private static Task<T> OnOwnThreadAsync<T>(Func<T> work)
    {
        var done = new TaskCompletionSource<T>(TaskCreationOptions.RunContinuationsAsynchronously);
        new Thread(Run, 4 * QuickJsEngine.MaxStackBytes) { IsBackground = true, Name = "Sandbox" }.Start();
        return done.Task;

        void Run()
        {
            try
            {
                done.SetResult(work());
            }
            catch (Exception failure)
            {
                done.SetException(failure);
            }
        }
    }
}
