using System.Runtime.InteropServices;
using System.Security.Cryptography;
using System.Text;
using Microsoft.Extensions.AI;
using Parley.Inference.Providers;
using Parley.Inference.Routing;
using Parley.ServiceDefaults.Identity;
using Parley.ServiceDefaults.Redis;

namespace Parley.Inference.Caching;

internal static class CacheKey
{
    /// <summary>The same for a request whether it is streamed or not, and another once its models change.</summary>
    public static string For(Caller caller, RoutePlan route, ChatOptions options, int choice)
    {
        using var hash = IncrementalHash.CreateHash(HashAlgorithmName.SHA256);
        hash.AppendData(Encoding.UTF8.GetBytes($"{choice} {route.Identity}"));
        var fields = options.ClientBody().EnumerateObject()
            .Where(field => field.Name is not ("stream" or "stream_options"))
            .OrderBy(field => field.Name, StringComparer.Ordinal);
        foreach (var field in fields)
        {
            hash.AppendData([0, .. JsonMarshal.GetRawUtf8PropertyName(field), 0]);
            hash.AppendData(JsonMarshal.GetRawUtf8Value(field.Value));
        }

        return UserKeys.For("response", caller, Convert.ToHexString(hash.GetHashAndReset()));
    }
}
