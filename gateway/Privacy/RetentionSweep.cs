using System.Diagnostics.Metrics;
using Grpc.Core;
using Grpc.Net.ClientFactory;
using Parley.Contracts.Retention;
using Parley.Gateway.Proxy;
using Parley.ServiceDefaults.Identity;
using Parley.ServiceDefaults.Jobs;

namespace Parley.Gateway.Privacy;

/// <summary>A tenant's one standing job: it deletes what is past its period, and parks until the next time.</summary>
internal sealed partial class RetentionSweep(
    GrpcClientFactory clients, SignedIdentity identity, TimeProvider time, ILogger<RetentionSweep> log)
    : IJobHandler<RetentionDays>
{
    public const string Queue = "retention";

    private static readonly TimeSpan Interval = TimeSpan.FromHours(1);
    private static readonly TimeSpan AfterFailure = TimeSpan.FromMinutes(1);

    private static readonly Counter<long> Deleted = new Meter("Parley.Privacy").CreateCounter<long>(
        "parley.retention.deleted", description: "What was deleted because its retention period had passed");

    public static string ClientOf(Upstream service) => $"{service.Name} retention";

    public async Task RunAsync(Job<RetentionDays> job, CancellationToken cancellation)
    {
        var pause = Interval;
        foreach (var (kind, keeper, days) in job.Payload.Periods())
        {
            try
            {
                await ExpireAsync(job.Caller, keeper, new() { Kind = kind, Days = days }, cancellation);
            }
            catch (RpcException failure) when (!cancellation.IsCancellationRequested)
            {
                // The other kinds need not wait for this one's service.
                LogFailed(job.Caller.Tenant, failure.Status.Detail);
                pause = AfterFailure;
            }
        }

        await ParkAsync(job, pause, cancellation);
    }

    // The job has to stay, or the tenant's periods would lapse with nobody told.
    public Task GiveUpAsync(Job<RetentionDays> job, string reason, CancellationToken cancellation)
    {
        LogFailed(job.Caller.Tenant, reason);
        return ParkAsync(job, AfterFailure, cancellation);
    }

    private async Task ExpireAsync(
        Caller parley, Upstream keeper, ExpireRequest request, CancellationToken cancellation)
    {
        var service = clients.CreateClient<Retention.RetentionClient>(ClientOf(keeper));
        while (await service.ExpireAsync(request, identity.For(parley, cancellation)) is { Deleted: > 0 } batch)
        {
            Deleted.Add(batch.Deleted, new KeyValuePair<string, object?>("kind", request.Kind));
        }
    }

    private async Task ParkAsync(Job<RetentionDays> job, TimeSpan pause, CancellationToken cancellation)
    {
        await using var transaction = await job.BeginAsync(cancellation);
        await job.ParkAsync(transaction, time.GetUtcNow().UtcDateTime + pause, cancellation);
        await transaction.CommitAsync();
    }

    [LoggerMessage(LogLevel.Warning, "Old data of tenant {Tenant} was not deleted, and will be tried again: {Reason}")]
    private partial void LogFailed(string tenant, string reason);
}
