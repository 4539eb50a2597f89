using System.Security.Cryptography;
using System.Text;
using System.Text.Json;
using Parley.ServiceDefaults.Database;
using Parley.ServiceDefaults.Errors;
using Parley.ServiceDefaults.Identity;
using Parley.ServiceDefaults.Redis;
using StackExchange.Redis;

namespace Parley.Tools.Calls;

/// <summary>Recent results, encrypted, and for each caller apart. While Redis is away the tool runs.</summary>
internal sealed class ResultCache(IConnectionMultiplexer redis, SecretBox secrets, TimeProvider time)
{
    public async Task<JsonElement> GetOrRunAsync(ToolCall call, Func<Task<JsonElement>> run)
    {
        if (call.Tool.CacheSeconds is not (> 0 and var seconds))
        {
            return await run();
        }

        var key = KeyOf(call);
        if (await FindAsync(key) is { } cached)
        {
            return cached;
        }

        var result = await run();
        var box = secrets.Seal(result.GetRawText(), key);
        await redis.GetDatabase().StringSetAsync(key, box, TimeSpan.FromSeconds(seconds)).OrAsync(false, time);
        return result;
    }

    // A caller without a user is its key. The hash holds the user too, so no spelling of an id reaches another's.
    private static string KeyOf(ToolCall call)
    {
        var (caller, tool) = (call.Caller, call.Tool);
        string?[] parts = [caller.User, caller.User is null ? caller.KeyId : null, call.Arguments.GetRawText()];
        var hash = Convert.ToHexStringLower(SHA256.HashData(Encoding.UTF8.GetBytes(JsonSerializer.Serialize(parts))));
        return UserKeys.For("tool-result", caller, $"{tool.Name}:{tool.Version}:{hash}");
    }

    private async Task<JsonElement?> FindAsync(string key)
    {
        try
        {
            return (byte[]?)await redis.GetDatabase().StringGetAsync(key).OrAsync(RedisValue.Null, time) is { } box
                ? JsonElement.Parse(secrets.Open(box, key))
                : null;
        }
        catch (ProblemException)
        {
            // It was stored under another encryption key.
            return null;
        }
    }
}
