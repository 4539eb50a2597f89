using StackExchange.Redis;

namespace Parley.ServiceDefaults.Database;

/// <summary>For caches, which can do without Redis.</summary>
public static class RedisOutage
{
    private static readonly TimeSpan Patience = TimeSpan.FromMilliseconds(500);

    /// <summary>The command's answer, or the given one when Redis is away or slow.</summary>
    public static async Task<T> OrAsync<T>(this Task<T> command, T otherwise, TimeProvider time)
    {
        try
        {
            return await command.WaitAsync(Patience, time);
        }
        catch (Exception away) when (away is RedisException or TimeoutException)
        {
            return otherwise;
        }
    }
}
