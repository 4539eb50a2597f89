using Npgsql;
using Parley.ServiceDefaults.Database;
using Parley.ServiceDefaults.Redis;

namespace Parley.ServiceDefaults.Privacy;

/// <summary>
/// Brings an erasure to every replica of the service. Each ends the user's requests and jobs, empties its caches and
/// buffers of them, and then answers. Redis only hastens that.
/// </summary>
public sealed partial class ErasureWatch(
    Db db, ErasedUsers erased, OpenWork work, IEnumerable<IUserCache> caches, Tallies tallies, Signals signals,
    TimeProvider time, ILogger<ErasureWatch> log) : BackgroundService
{
    private const string Announced = "erasure:announced";
    private const string Answered = "erasure:answered";

    // As with a job's lease, a replica that says nothing for this long is taken for dead.
    private static readonly TimeSpan Silence = TimeSpan.FromSeconds(6);
    private static readonly TimeSpan Beat = Silence / 4;
    private static readonly TimeSpan Poll = TimeSpan.FromMilliseconds(250);

    private readonly Guid _replica = Guid.NewGuid();
    private long _heard;
    private long _answered;
    private long _lastContact;
    private long _inContactSince;

    /// <summary>Ends when every live replica has answered.</summary>
    internal async Task AnnounceAsync(Erasure erasure, CancellationToken cancellation)
    {
        using var answers = signals.Listen(Answered);
        var number = await db.SingleAsync<long>(
            """
            with turn as (select pg_advisory_xact_lock('erased_users'::regclass::bigint))
            insert into erased_users select @digest, nextval('erasure_numbers'), @Id, @now from turn
            on conflict (digest) do update
            set number = excluded.number, erasure = excluded.erasure, erased_at = excluded.erased_at
            returning number
            """,
            new { digest = erased.DigestOf(erasure.Tenant, erasure.User), erasure.Id, now = time.GetUtcNow() },
            cancellation);
        signals.Raise(Announced);
        do
        {
            await answers.WaitAsync(Poll, cancellation);
        }
        while (await db.SingleAsync<bool>(
            "select exists (select from erasure_watchers where answered < @number)", new { number }, cancellation));
    }

    // It is on the roll before it reads, and both before it does any work, so no erasure can pass it by.
    public override async Task StartAsync(CancellationToken cancellation)
    {
        await DatabaseOutage.RideOutAsync(() => BeatAsync(0, cancellation), cancellation);
        await DatabaseOutage.RideOutAsync(() => HearAsync(cancellation), cancellation);
        _answered = _heard;
        await base.StartAsync(cancellation);
    }

    public override async Task StopAsync(CancellationToken cancellation)
    {
        await base.StopAsync(cancellation);
        using var brief = new CancellationTokenSource(2 * Poll, time);
        await ((Task)db.ExecuteAsync("delete from erasure_watchers where id = @id", new { id = _replica }, brief.Token))
            .ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
    }

    protected override async Task ExecuteAsync(CancellationToken cancellation)
    {
        using var announcements = signals.Listen(Announced);
        var (told, forgetting) = (0L, Task.CompletedTask);
        while (true)
        {
            try
            {
                var answered = Volatile.Read(ref _answered);
                var latest = await BeatAsync(answered, cancellation);
                if (answered > told)
                {
                    signals.Raise(Answered);
                    told = answered;
                }

                // Not awaited: work can be slow to end, and the beat has to go on meanwhile.
                if (latest > _heard && await HearAsync(cancellation) is [_, ..] users)
                {
                    forgetting = AnswerAsync(users, forgetting, cancellation);
                }
            }
            catch (NpgsqlException failure)
            {
                // The health check reports an outage.
                LogMissed(failure.IsTransient ? LogLevel.Debug : LogLevel.Error, failure.Message);
            }

            await announcements.WaitAsync(Beat, cancellation);
        }
    }

    /// <summary>Returns the number of the latest announcement.</summary>
    private async Task<long> BeatAsync(long answered, CancellationToken cancellation)
    {
        // While the database was away nobody could speak, and the others may still hold what they have to write.
        var asked = time.GetTimestamp();
        if (_lastContact == 0 || time.GetElapsedTime(_lastContact, asked) > Silence / 2)
        {
            _inContactSince = asked;
        }

        var latest = await db.SingleAsync<long>(
            """
            with dead as (delete from erasure_watchers where @judges and id <> @id and seen_at < now() - @Silence)
            insert into erasure_watchers values (@id, now(), @answered)
            on conflict (id) do update set seen_at = now(), answered = @answered
            returning (select coalesce(max(number), 0) from erased_users)
            """,
            new { id = _replica, answered, Silence, judges = time.GetElapsedTime(_inContactSince) > Silence },
            cancellation);
        _lastContact = asked;
        return latest;
    }

    private async Task<IReadOnlyList<ErasedUser>> HearAsync(CancellationToken cancellation)
    {
        var users = await db.ListAsync<ErasedUser>(
            "select digest, number, erasure, erased_at from erased_users where number > @heard order by number",
            new { heard = _heard }, cancellation);
        erased.Add(users);
        erased.Expire(time.GetUtcNow().UtcDateTime);
        _heard = users is [.., var last] ? last.Number : _heard;
        return users;
    }

    private async Task AnswerAsync(IReadOnlyList<ErasedUser> users, Task earlier, CancellationToken cancellation)
    {
        await Task.WhenAll(users.Select(user => ForgetAsync(user, cancellation)).Append(earlier));
        Volatile.Write(ref _answered, users[^1].Number);
        signals.Wake(Announced);
    }

    private async Task ForgetAsync(ErasedUser user, CancellationToken cancellation)
    {
        IsErased isErased = (tenant, id) => id is not null && erased.DigestOf(tenant, id) == user.Digest;
        while (true)
        {
            try
            {
                await work.EndAsync(isErased);
                foreach (var cache in caches)
                {
                    var count = await cache.ForgetAsync(isErased, cancellation);
                    await tallies.AddAsync(user.Erasure, cache.Kind, count, cancellation);
                }

                return;
            }
            catch (Exception failure) when (!cancellation.IsCancellationRequested)
            {
                LogFailed(failure, user.Erasure);
                await Task.Delay(Beat, time, cancellation);
            }
        }
    }

    [LoggerMessage("Erasures could not be looked for this time: {Reason}")]
    private partial void LogMissed(LogLevel level, string reason);

    [LoggerMessage(LogLevel.Warning, "This replica could not do its part of erasure {Erasure}, and will try again")]
    private partial void LogFailed(Exception exception, string erasure);
}
