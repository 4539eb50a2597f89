using System.Collections.Concurrent;
using Npgsql;
using Parley.ServiceDefaults.Database;
using Parley.ServiceDefaults.Privacy;
using Parley.ServiceDefaults.Redis;

namespace Parley.ServiceDefaults.Jobs;

/// <summary>Claims a queue's jobs and keeps their leases alive. A job that waits holds no thread.</summary>
internal sealed partial class JobWorker<TPayload>(
    QueueSettings queue, Db db, Signals signals, OpenWork openWork, IServiceProvider services,
    IHostApplicationLifetime lifetime, TimeProvider time, ILogger<JobWorker<TPayload>> log) : BackgroundService
{
    // Few enough that the jobs of a replica that has gone are shared among all the others.
    private const int ClaimSize = 16;

    private static readonly TimeSpan Poll = TimeSpan.FromMilliseconds(500);

    private readonly ConcurrentDictionary<Lease, JobAttempt<TPayload>> _attempts = [];
    private readonly Takeovers _takeovers = new(queue, time);

    // The web server drains before workers are told to stop, and jobs should not wait for that to change hands.
    private readonly CancellationToken _stopping = lifetime.ApplicationStopping;

    private int _placesLent;

    public bool HasRoom => Room > 0 && !_stopping.IsCancellationRequested;

    private int Room => queue.Concurrency + Volatile.Read(ref _placesLent) - _attempts.Count;

    public async Task<T> LendPlaceAsync<T>(Func<Task<T>> wait)
    {
        Interlocked.Increment(ref _placesLent);
        try
        {
            return await wait();
        }
        finally
        {
            Interlocked.Decrement(ref _placesLent);
        }
    }

    public void Start(LeasedJob job)
    {
        // Resolved here and not in the constructor, because a handler may itself use the queue.
        var attempt = new JobAttempt<TPayload>(
            job, queue, services.GetRequiredService<IJobHandler<TPayload>>(), db, log, _stopping);
        _attempts[attempt.Lease] = attempt;
        var open = openWork.Begin(job.Caller.Tenant, job.Caller.User, attempt.Abandon);

        // The job outlives the request that may have started it, and must not inherit its context.
        using (ExecutionContext.SuppressFlow())
        {
            _ = Task.Run(() => RunAsync(attempt, open), CancellationToken.None);
        }
    }

    protected override async Task ExecuteAsync(CancellationToken cancellation)
    {
        // A job may take a moment to reach a point at which it can be handed over, and keeps its lease until then.
        using var handedOver = new CancellationTokenSource();
        var renewing = RepeatAsync(queue.CancelTopic, queue.Lease / 4, RenewAsync, handedOver.Token);
        await Task.WhenAll(
            RepeatAsync(queue.DueTopic, Poll, ClaimAsync, _stopping),
            RepeatAsync(queue.AlarmTopic, 2 * Poll, WakeOverdueAsync, _stopping));
        await Task.WhenAll(_attempts.Values.Select(attempt => attempt.Ended));
        await handedOver.CancelAsync();
        await renewing;
    }

    private async Task RunAsync(JobAttempt<TPayload> attempt, IDisposable? open)
    {
        using (open)
        {
            await attempt.RunAsync();
        }

        _attempts.TryRemove(attempt.Lease, out _);
        if (_stopping.IsCancellationRequested)
        {
            signals.Raise(queue.DueTopic);
        }
        else
        {
            signals.Wake(queue.DueTopic);
        }
    }

    private async Task ClaimAsync(CancellationToken cancellation)
    {
        cancellation.ThrowIfCancellationRequested();
        var (asked, attempts) = (time.GetTimestamp(), _attempts.Values);
        var claim = new Claim(Math.Min(Room, ClaimSize), [.. attempts.Select(attempt => attempt.Lease.Id)])
        {
            TakesOver = _takeovers.AreAllowed(),
            Suspects = Takeovers.PlacesForSuspects(attempts),
        };

        // Not cancellable: a claim that was cut short may hold leases, whose running out would count as a crash.
        var jobs = claim.Count > 0 ? await JobTable.ClaimAsync(db, queue, claim, CancellationToken.None) : [];
        _takeovers.NoteContact(asked);
        foreach (var job in jobs)
        {
            Start(job);
        }

        if (jobs.Count == ClaimSize)
        {
            signals.Raise(queue.DueTopic);
        }
    }

    private async Task WakeOverdueAsync(CancellationToken cancellation)
    {
        if (await JobTable.WakeOverdueAsync(db, queue, cancellation) > 0)
        {
            signals.Raise(queue.DueTopic);
        }
    }

    private async Task RenewAsync(CancellationToken cancellation)
    {
        if (_attempts.Values.ToList() is not [_, ..] attempts)
        {
            return;
        }

        var renewed = await JobTable.RenewAsync(db, queue, attempts.ConvertAll(attempt => attempt.Lease), cancellation);
        var cancelRequested = renewed.ToDictionary(row => new Lease(row.Id, row.Fence), row => row.CancelRequested);
        foreach (var attempt in attempts)
        {
            if (!cancelRequested.TryGetValue(attempt.Lease, out var cancel))
            {
                attempt.Abandon();
            }
            else if (cancel)
            {
                attempt.RequestCancel();
            }
        }
    }

    private async Task RepeatAsync(
        string topic, TimeSpan interval, Func<CancellationToken, Task> work, CancellationToken cancellation)
    {
        using var listener = signals.Listen(topic);
        var isFailing = false;
        try
        {
            while (true)
            {
                try
                {
                    await work(cancellation);
                    isFailing = false;
                }
                catch (NpgsqlException failure)
                {
                    if (!isFailing)
                    {
                        LogUnreachable(queue.Name, failure.Message);
                    }

                    isFailing = true;
                }

                await listener.WaitAsync(isFailing ? Poll : interval, cancellation);
            }
        }
        catch (OperationCanceledException) when (cancellation.IsCancellationRequested)
        {
        }
    }

    [LoggerMessage(LogLevel.Warning, "Queue {Queue} cannot use the database: {Reason}")]
    private partial void LogUnreachable(string queue, string reason);
}
