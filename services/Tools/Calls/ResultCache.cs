using System.Security.Cryptography;
using System.Text;
using System.Text.Json;
using StackExchange.Redis;

namespace Parley.Tools.Calls;

/// <summary>The recent results of tools that ask for it, for each caller apart. Without Redis the tool runs.</summary>
internal sealed class ResultCache(IConnectionMultiplexer redis, TimeProvider time)
{
    private static readonly TimeSpan Patience = TimeSpan.FromSeconds(1);

    public async Task<JsonElement> GetOrRunAsync(
        ToolCall call, Func<Task<JsonElement>> run, CancellationToken cancellation)
    {
        if (call.Tool.CacheSeconds is not (> 0 and var seconds))
        {
            return await run();
        }

        var (store, key) = (redis.GetDatabase(), KeyOf(call));
        if ((byte[]?)await OrDefaultAsync(() => store.StringGetAsync(key), cancellation) is { } cached)
        {
            return JsonElement.Parse(cached);
        }

        var result = await run();
        await OrDefaultAsync(
            () => store.StringSetAsync(key, result.GetRawText(), TimeSpan.FromSeconds(seconds)), cancellation);
        return result;
    }

    // A caller without a user is its key. The hash holds the user too, so no spelling of an id reaches another's.
    private static string KeyOf(ToolCall call)
    {
        var (caller, tool) = (call.Caller, call.Tool);
        string?[] parts = [caller.User, caller.User is null ? caller.KeyId : null, call.Arguments.GetRawText()];
        var hash = Convert.ToHexStringLower(SHA256.HashData(Encoding.UTF8.GetBytes(JsonSerializer.Serialize(parts))));
        return $"parley:tool-result:{caller.Tenant}:{caller.Owner}:{tool.Name}:{tool.Version}:{hash}";
    }

    private async Task<T?> OrDefaultAsync<T>(Func<Task<T>> ask, CancellationToken cancellation)
    {
        try
        {
            return await ask().WaitAsync(Patience, time, cancellation);
        }
        catch (Exception away) when (away is RedisException or TimeoutException)
        {
            return default;
        }
    }
}
