using System.Diagnostics.Metrics;
using Grpc.Core;
using Grpc.Net.ClientFactory;
using Parley.Gateway.Proxy;
using Parley.ServiceDefaults.Errors;
using Parley.ServiceDefaults.Grpc;
using Parley.ServiceDefaults.Identity;
using Parley.ServiceDefaults.Jobs;
using Parley.ServiceDefaults.Privacy;
using Parley.ServiceDefaults.Redis;
using Counts = System.Collections.Generic.SortedDictionary<
    string, System.Collections.Generic.SortedDictionary<string, long>>;

namespace Parley.Gateway.Users;

internal sealed record ErasureOrder(string User);

/// <summary>
/// Erases a user from the gateway and then from each service, in the order in which they call each other, so that
/// nothing is left at work that could call one that is done. It repeats that until a whole pass finds nothing.
/// </summary>
internal sealed partial class Eraser(
    UserErasure own, GrpcClientFactory clients, SignedIdentity identity, Signals signals, IMeterFactory meters,
    ILogger<Eraser> log) : IJobHandler<ErasureOrder>
{
    public static readonly QueueSettings Queue =
        new("erasures", Concurrency: 4) { MaxFailures = int.MaxValue, MaxCrashes = int.MaxValue, IsFair = true };

    private readonly Histogram<double> _duration = meters.Create("Parley.Gateway").CreateHistogram<double>(
        "parley.gateway.erasure.duration", "s", "From the request for an erasure to its receipt.");

    public async Task RunAsync(Job<ErasureOrder> job, CancellationToken cancellation)
    {
        var erasure = new Erasure(job.Lease.Id, job.Caller.Tenant, job.Payload.User);
        var erased = await PassAsync(erasure, cancellation);
        long before;
        do
        {
            before = Total(erased);
            erased = await PassAsync(erasure, cancellation);
        }
        while (Total(erased) != before);

        await using var transaction = await job.BeginAsync(cancellation);
        var took = await transaction.SingleAsync<TimeSpan>(
            """
            update erasures set completed_at = now(), erased = @erased where id = @Id
            returning completed_at - requested_at
            """,
            new { erasure.Id, erased }, cancellation);
        await job.CompleteAsync(transaction, cancellation);
        await transaction.CommitAsync();

        signals.Raise(erasure.Id);
        _duration.Record(took.TotalSeconds);
        LogCompleted(erasure.Id, erasure.Tenant);
    }

    public Task GiveUpAsync(Job<ErasureOrder> job, string reason, CancellationToken cancellation) =>
        RunAsync(job, cancellation);

    private static long Total(Counts erased) => erased.Values.Sum(kinds => kinds.Values.Sum());

    private async Task<Counts> PassAsync(Erasure erasure, CancellationToken cancellation)
    {
        var erased = new Counts { ["gateway"] = new(await own.PassAsync(erasure, cancellation)) };
        foreach (var service in Upstream.All)
        {
            try
            {
                var reply = await clients.UserDataOf(service).EraseUserAsync(
                    new() { ErasureId = erasure.Id, User = erasure.User },
                    identity.For(Caller.Parley(erasure.Tenant), cancellation));
                erased[service.Name] = new(reply.Erased);
            }
            catch (RpcException failure) when (failure.ToProblem() is var problem)
            {
                throw new ProblemException(problem.Status, problem.Code, $"In {service.Name}: {problem.Message}");
            }
        }

        return erased;
    }

    [LoggerMessage(LogLevel.Information, "Erasure {Erasure} in tenant {Tenant} is complete")]
    private partial void LogCompleted(string erasure, string tenant);
}
