using System.Text;
using Parley.Tools.Secrets;

namespace Parley.Tools.Connections;

/// <summary>What a tenant or a user has given for a connection, and the tokens that came of it.</summary>
internal sealed record Grant
{
    private const int MaxFillerLength = 3;

    private static readonly TimeSpan MaxHeadStart = TimeSpan.FromMinutes(1);

    public string? Value { get; init; }

    public string? Username { get; init; }

    public string? Password { get; init; }

    public string? ClientId { get; init; }

    public string? ClientSecret { get; init; }

    public string? AccessToken { get; init; }

    public string? RefreshToken { get; init; }

    public DateTimeOffset? RefreshAt { get; init; }

    public DateTimeOffset? ExpiresAt { get; init; }

    public bool CanRefresh() => (RefreshToken ?? ClientSecret) is not null;

    public bool IsDue(DateTimeOffset now) => CanRefresh() && (AccessToken is null || RefreshAt <= now);

    public bool HasLiveToken(DateTimeOffset now) => AccessToken is not null && !(ExpiresAt <= now);

    /// <summary>A provider that does not rotate refresh tokens sends none, so the old one stays.</summary>
    public Grant With(Tokens tokens, DateTimeOffset asked) => this with
    {
        AccessToken = tokens.Access,
        RefreshToken = tokens.Refresh ?? RefreshToken,
        ExpiresAt = asked + tokens.Lifetime,
        RefreshAt = asked + (tokens.Lifetime < 2 * MaxHeadStart ? tokens.Lifetime / 2 : tokens.Lifetime - MaxHeadStart),
    };

    public string BasicToken() => Convert.ToBase64String(Encoding.UTF8.GetBytes($"{Username}:{Password}"));

    public void AddTo(Revealed revealed)
    {
        // Many APIs take their key as the user's name, with a password such as "" or "X".
        string?[] secrets = Username is null
            ? [Value, ClientSecret, AccessToken, RefreshToken]
            : [BasicToken(), Password is { Length: > MaxFillerLength } ? Password : Username];
        foreach (var secret in secrets.OfType<string>())
        {
            revealed.Add(secret);
        }
    }

    // A record would print its secrets.
    public override string ToString() => nameof(Grant);
}
