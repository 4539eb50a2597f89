using Parley.ServiceDefaults.Errors;
using Parley.ServiceDefaults.Privacy;
using Parley.ServiceDefaults.Redis;
using StackExchange.Redis;

namespace Parley.Gateway.Users;

/// <summary>Deletes the user's keys for all services at once, since each look goes through all of Redis.</summary>
internal sealed class RedisEraser(IConnectionMultiplexer redis, Tallies tallies) : IUserEraser
{
    private const int KeysPerScan = 1000;

    public async Task EraseAsync(Erasure erasure, CancellationToken cancellation)
    {
        Dictionary<string, long> deleted = [];
        try
        {
            var pattern = UserKeys.Pattern(erasure.Tenant, erasure.User);
            foreach (var server in redis.GetServers().Where(server => !server.IsReplica))
            {
                var keys = server.KeysAsync(redis.GetDatabase().Database, pattern, KeysPerScan);
                await foreach (var key in keys.WithCancellation(cancellation))
                {
                    if (UserKeys.KindOf(key.ToString(), erasure.Tenant, erasure.User) is { } kind
                        && await redis.GetDatabase().KeyDeleteAsync(key))
                    {
                        deleted[kind] = deleted.GetValueOrDefault(kind) + 1;
                    }
                }
            }
        }
        catch (Exception away) when (away is RedisException or TimeoutException)
        {
            // Nothing else waits for Redis, but it may come back with its keys.
            throw Problems.Unavailable("Redis");
        }
        finally
        {
            foreach (var (kind, count) in deleted)
            {
                await tallies.AddAsync(erasure.Id, $"redis:{kind}", count, cancellation);
            }
        }
    }
}
