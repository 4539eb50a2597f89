using Parley.Inference.Completions;
using Parley.ServiceDefaults.Database;
using Parley.ServiceDefaults.Errors;
using Parley.ServiceDefaults.Http;
using Parley.ServiceDefaults.Identity;
using StackExchange.Redis;

namespace Parley.Inference.Caching;

/// <summary>Replies in Redis, encrypted. While Redis is away every request is a miss.</summary>
internal sealed class ResponseStore(IConnectionMultiplexer redis, SecretBox secrets, TimeProvider time)
{
    private const int MaxBytes = 1024 * 1024;

    private static readonly TimeSpan ClaimLifetime = TimeSpan.FromSeconds(5);
    private static readonly TimeSpan PollInterval = TimeSpan.FromMilliseconds(50);

    private IDatabase Redis => redis.GetDatabase();

    /// <summary>
    /// Returns the stored reply, waiting for it while another replica makes the same call. Null means that the call is
    /// this replica's to make, under <see cref="HoldClaim"/>.
    /// </summary>
    public async Task<StoredReply?> FindOrClaimAsync(string key, TimeSpan maxAge, CancellationToken cancellation)
    {
        while (true)
        {
            if (await FindAsync(key, maxAge) is { } stored)
            {
                return stored;
            }

            if (await Redis.StringSetAsync(ClaimOf(key), "", ClaimLifetime, When.NotExists).OrAsync(true, time))
            {
                // The last holder may have stored its reply and left since the look above.
                stored = await FindAsync(key, maxAge);
                using var unneeded = stored is null ? null : HoldClaim(key);
                return stored;
            }

            await Task.Delay(PollInterval, time, cancellation);
        }
    }

    /// <summary>Keeps other replicas waiting until it is disposed, or this process dies.</summary>
    public IDisposable HoldClaim(string key) => new Claim(Redis, ClaimOf(key), time);

    public async Task KeepAsync(string key, Reply reply, TimeSpan lifetime)
    {
        var box = secrets.Seal(WireJson.Write(StoredReply.Of(reply, time.GetUtcNow())), key);
        if (box.Length <= MaxBytes)
        {
            await Redis.StringSetAsync(key, box, lifetime).OrAsync(false, time);
        }
    }

    private static string ClaimOf(string key) => $"{key}:claim";

    private async Task<StoredReply?> FindAsync(string key, TimeSpan maxAge)
    {
        try
        {
            return (byte[]?)await Redis.StringGetAsync(key).OrAsync(RedisValue.Null, time) is { } box
                && WireJson.Read<StoredReply>(secrets.Open(box, key)) is var stored
                && time.GetUtcNow() - stored.At < maxAge
                    ? stored
                    : null;
        }
        catch (ProblemException)
        {
            // It was stored under another encryption key.
            return null;
        }
    }

    private sealed class Claim(IDatabase redis, string name, TimeProvider time) : IDisposable
    {
        private readonly ITimer _renewal = time.CreateTimer(
            _ => redis.KeyExpireAsync(name, ClaimLifetime, CommandFlags.FireAndForget), null, ClaimLifetime / 3,
            ClaimLifetime / 3);

        public void Dispose()
        {
            _renewal.Dispose();
            redis.KeyDeleteAsync(name, CommandFlags.FireAndForget);
        }
    }
}
