using System.Security.Cryptography;
using System.Text.RegularExpressions;

namespace Parley.Tests.Privacy;

/// <summary>An end user with a word of their own, which is also in their id.</summary>
public sealed partial class Person(Api tenant)
{
    public string Marker { get; } = $"zq{RandomNumberGenerator.GetHexString(16, lowercase: true)}";

    /// <summary>Has characters with a meaning in URLs, in Redis's keys and patterns, and in SQL.</summary>
    public string Id => $"org/{Marker}:[*]%2F'é@example.com";

    public string Path => PathOf(Id);

    /// <summary>The tenant's key, acting for them.</summary>
    public Api Api => tenant.For(Id);

    public static string PathOf(string user) => $"/v1/users/{Uri.EscapeDataString(user)}";

    public static string MarkerIn(string text) => AnyMarker().Match(text).Value;

    [GeneratedRegex("zq[0-9a-f]{16}")]
    private static partial Regex AnyMarker();
}
