using Microsoft.Extensions.DependencyInjection.Extensions;
using Parley.ServiceDefaults.Database;
using Parley.ServiceDefaults.Identity;
using Parley.ServiceDefaults.Privacy;
using Parley.ServiceDefaults.Redis;

namespace Parley.ServiceDefaults.Jobs;

/// <summary>Does one kind of job. A job can be interrupted anywhere and run again, on any replica.</summary>
public interface IJobHandler<TPayload>
{
    /// <summary>
    /// Returning completes the job, and throwing schedules another try. The token fires when the lease is lost or
    /// the replica stops.
    /// </summary>
    Task RunAsync(Job<TPayload> job, CancellationToken cancellation);

    /// <summary>Called in place of <see cref="RunAsync"/> once the tries are used up, to record the failure.</summary>
    Task GiveUpAsync(Job<TPayload> job, string reason, CancellationToken cancellation);

    /// <summary>
    /// The last resort, when even giving up keeps failing, as it does if the payload cannot be read. The transaction
    /// deletes the job.
    /// </summary>
    Task DiscardAsync(
        Transaction transaction, Caller caller, string id, string reason, CancellationToken cancellation) =>
        Task.CompletedTask;
}

/// <param name="Name">Stored with each job, so it never changes.</param>
/// <param name="Concurrency">How many jobs one replica works on at once.</param>
public sealed record QueueSettings(string Name, int Concurrency)
{
    /// <summary>How often a job may throw. The wait between tries grows to five seconds.</summary>
    public int MaxFailures { get; init; } = 10;

    /// <summary>
    /// How often it may find another part of Parley away before that counts as failing. Those tries are two seconds
    /// apart, so the default lasts ten minutes or more.
    /// </summary>
    public int MaxOutages { get; init; } = 300;

    /// <summary>How often a job's replica may die under it.</summary>
    public int MaxCrashes { get; init; } = 5;

    /// <summary>How long after a replica dies another takes its jobs.</summary>
    public TimeSpan Lease { get; init; } = TimeSpan.FromSeconds(6);

    /// <summary>
    /// Whether a free place goes to the tenant that has the fewest on the replica, so that one tenant's backlog holds
    /// up no other. Priority then orders the jobs of one tenant.
    /// </summary>
    public bool IsFair { get; init; }

    internal string DueTopic => $"jobs:{Name}";

    internal string AlarmTopic => $"jobs:{Name}:alarm";

    internal string CancelTopic => $"jobs:{Name}:cancel";
}

public static class JobSetup
{
    /// <summary>Registers a <see cref="JobQueue{TPayload}"/>, and the worker that runs its jobs.</summary>
    public static void AddJobs<TPayload, THandler>(this WebApplicationBuilder builder, QueueSettings settings)
        where THandler : class, IJobHandler<TPayload>
    {
        var services = builder.Services;
        services.TryAddSingleton<OpenWork>();
        services.AddSingleton<IJobHandler<TPayload>, THandler>();
        services.AddSingleton(provider => ActivatorUtilities.CreateInstance<JobWorker<TPayload>>(provider, settings));
        services.AddSingleton(provider => new JobQueue<TPayload>(
            settings, provider.GetRequiredService<JobWorker<TPayload>>(), provider.GetRequiredService<Signals>()));
        services.AddHostedService(provider => provider.GetRequiredService<JobWorker<TPayload>>());
    }
}
