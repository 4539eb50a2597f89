using System.Collections.Concurrent;
using Grpc.Core;
using Parley.Contracts.Plans;
using Parley.ServiceDefaults.Grpc;
using Parley.ServiceDefaults.Identity;

namespace Parley.ServiceDefaults.Plans;

/// <summary>
/// Asks Inference what a caller's plans allow. One request stays open there to hear which tenants have plans, so the
/// others' callers wait for no answer.
/// </summary>
public sealed partial class PlanGate(
    Allowances.AllowancesClient inference, SignedIdentity identity, TimeProvider time, ILogger<PlanGate> log)
    : BackgroundService
{
    private static readonly TimeSpan RetryDelay = TimeSpan.FromMilliseconds(400);

    // Inference answers sooner, so only a connection that has died in silence lasts this long.
    private static readonly TimeSpan LongestWatch = TimeSpan.FromSeconds(30);

    private readonly ConcurrentDictionary<string, bool> _tenants = [];
    private volatile bool _hasHeard;

    /// <exception cref="RpcException">The tenant may have plans, and Inference cannot be reached.</exception>
    public async ValueTask<Permits> PermitsAsync(Caller caller, CancellationToken cancellation) => MayHavePlans(caller)
        ? new(await inference.PermitsAsync(new(), identity.For(caller, cancellation)))
        : Permits.All;

    /// <exception cref="RpcException">The message is refused, or as for <see cref="PermitsAsync"/>.</exception>
    public async ValueTask CheckMessageAsync(Caller caller, CheckMessageRequest message, CancellationToken cancellation)
    {
        if (MayHavePlans(caller))
        {
            await inference.CheckMessageAsync(message, identity.For(caller, cancellation));
        }
    }

    protected override async Task ExecuteAsync(CancellationToken cancellation)
    {
        var (request, failing) = (new WatchRequest(), false);
        while (!cancellation.IsCancellationRequested)
        {
            try
            {
                var deadline = time.GetUtcNow().UtcDateTime + LongestWatch;
                var reply = await inference.WatchAsync(
                    request, identity.For(Caller.Parley(), cancellation).WithDeadline(deadline));
                foreach (var (tenant, hasPlans) in reply.Tenants)
                {
                    _tenants[tenant] = hasPlans;
                }

                (request.After, _hasHeard, failing) = (reply.Revision, true, false);
            }
            catch (RpcException failure)
            {
                // Services start together, so a first answer that is late is no news.
                if (_hasHeard && !failing)
                {
                    LogInterrupted(failure.Status.Detail);
                }

                failing = true;
                await Task.Delay(RetryDelay, time, cancellation);
            }
        }
    }

    private bool MayHavePlans(Caller caller) => !_hasHeard || _tenants.GetValueOrDefault(caller.Tenant);

    [LoggerMessage(LogLevel.Warning, "Watching for changes to plans was interrupted: {Reason}")]
    private partial void LogInterrupted(string reason);
}

public static class PlanGateSetup
{
    public static void AddPlanGate(this WebApplicationBuilder builder)
    {
        builder.AddServiceClient<Allowances.AllowancesClient>("inference");
        builder.Services.AddSingleton<PlanGate>().AddHostedService(services => services.GetRequiredService<PlanGate>());
    }
}
