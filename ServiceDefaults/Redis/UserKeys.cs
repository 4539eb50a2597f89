using Parley.ServiceDefaults.Identity;

namespace Parley.ServiceDefaults.Redis;

/// <summary>Names the keys in Redis that hold anything of a user. An erasure finds them by this form alone.</summary>
public static class UserKeys
{
    /// <param name="kind">Such as "response". It has no colon.</param>
    /// <param name="caller">Whose entry it is.</param>
    /// <param name="rest">Tells it from the user's others.</param>
    public static string For(string kind, Caller caller, string rest) =>
        $"parley:{kind}:{Holder(caller.Tenant, caller.Owner)}:{rest}";

    /// <summary>Matches all of the user's keys, and may match others. <see cref="KindOf"/> tells them apart.</summary>
    public static string Pattern(string tenant, string user) => $"parley:*:{Holder(tenant, user)}:*";

    /// <summary>Null when the key is not that user's.</summary>
    public static string? KindOf(string key, string tenant, string user) =>
        key.Split(':', 3) is ["parley", var kind, var rest]
        && rest.StartsWith($"{Holder(tenant, user)}:", StringComparison.Ordinal)
            ? kind
            : null;

    /// <summary>The part of a key that says whose it is. Escaped, an id has no colon and no wildcard.</summary>
    public static string Holder(string tenant, string user) => $"{tenant}:{Uri.EscapeDataString(user)}";
}
