using System.Collections.Concurrent;
using System.Security.Cryptography;
using System.Text;
using Parley.ServiceDefaults.Errors;
using Parley.ServiceDefaults.Identity;

namespace Parley.ServiceDefaults.Privacy;

/// <summary>The latest pass of a user's latest erasure.</summary>
public sealed record ErasedUser(string Digest, long Number, string Erasure, DateTime ErasedAt);

/// <summary>Who has been erased lately, as far as this replica has heard. Asking costs no round trip.</summary>
public sealed class ErasedUsers(IConfiguration configuration, OpenWork work)
{
    /// <summary>Longer than any token or link that Parley makes can last.</summary>
    internal static readonly TimeSpan Memory = TimeSpan.FromDays(8);

    private readonly byte[] _key = CallerTokens.DeriveKey(configuration, "erased user");
    private readonly ConcurrentDictionary<string, ErasedUser> _users = [];

    /// <summary>Stands for the user in what outlasts them. Without the signing key, no guess can be tested.</summary>
    public string DigestOf(string tenant, string user) =>
        Convert.ToHexStringLower(HMACSHA256.HashData(_key, Encoding.UTF8.GetBytes($"{tenant} {user}")));

    public ErasedUser? Find(string tenant, string? user) =>
        user is null or "" || _users.IsEmpty ? null : _users.GetValueOrDefault(DigestOf(tenant, user));

    /// <summary>
    /// For writing a user's data in a request that is not the user's own, and so is not ended by their erasure: until
    /// the result is disposed, an erasure waits.
    /// </summary>
    /// <exception cref="ProblemException">What was read of the user at that time has been erased since.</exception>
    public IDisposable? Guard(string tenant, string? user, DateTime readAt)
    {
        // In this order, so that an erasure either finds the work or is found here.
        var open = work.Begin(tenant, user);
        if (Find(tenant, user)?.ErasedAt >= readAt)
        {
            open?.Dispose();
            throw new ProblemException(409, "user_erased", "The user was erased while this request was under way.");
        }

        return open;
    }

    internal void Add(IEnumerable<ErasedUser> users)
    {
        foreach (var user in users)
        {
            _users[user.Digest] = user;
        }
    }

    internal void Expire(DateTime now)
    {
        foreach (var old in _users.Where(user => user.Value.ErasedAt < now - Memory))
        {
            _users.TryRemove(old);
        }
    }
}
