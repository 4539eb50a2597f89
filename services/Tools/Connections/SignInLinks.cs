using System.Buffers.Text;
using Parley.ServiceDefaults.Errors;
using Parley.ServiceDefaults.Hosting;
using Parley.ServiceDefaults.Http;
using Parley.ServiceDefaults.Identity;
using Parley.ServiceDefaults.Privacy;

namespace Parley.Tools.Connections;

internal sealed record ConnectionLink(string Url, DateTime ExpiresAt);

/// <summary>Links that let their holder connect one account, once. They are encrypted, and so are not stored.</summary>
internal sealed class SignInLinks(
    ConnectionStore connections, SecretBox box, ErasedUsers erased, IConfiguration configuration, TimeProvider time)
{
    public const string Path = "/connections/sign-in";
    public const string CallbackPath = "/connections/callback";
    public const string Parameter = "link";

    /// <summary>As long as a run waits, unless its agent says otherwise.</summary>
    public static readonly TimeSpan ForRuns = TimeSpan.FromDays(1);

    public static readonly TimeSpan OnRequest = TimeSpan.FromHours(1);

    private const string Owner = "sign-in link";

    private readonly string _address = configuration.PublicUrl();

    public ConnectionLink Create(Account account, TimeSpan lifetime)
    {
        var expires = time.GetUtcNow() + lifetime;
        var claims = new Claims(
            account.Tenant, account.User, account.Name, account.Id, account.Generation, expires.ToUnixTimeSeconds(),
            time.GetUtcNow().UtcDateTime);
        var link = Base64Url.EncodeToString(box.Seal(WireJson.Write(claims), Owner));
        return new($"{_address}{Path}?{Parameter}={link}", expires.UtcDateTime);
    }

    /// <summary>Each connection has its own, so that one provider's code is never sent to another (RFC 9700).</summary>
    public string RedirectUri(Account account) => $"{_address}{CallbackPath}/{account.Tenant}/{account.Name}";

    /// <summary>The account that the link can connect; null when it is false, old or used.</summary>
    public async Task<Account?> OpenAsync(string link, CancellationToken cancellation) =>
        Read(link) is { } claims
        && claims.Expires > time.GetUtcNow().ToUnixTimeSeconds()
        && !(erased.Find(claims.Tenant, claims.User)?.ErasedAt >= claims.Issued)
        && await connections.FindAsync(claims.Tenant, claims.User, claims.Name, cancellation) is { } account

        // The user differs once a connection for each user has become the tenant's.
        && (account.Id, account.User, account.Generation) == (claims.Id, claims.User, claims.Generation)
        && !account.LacksUser
            ? account
            : null;

    private Claims? Read(string link)
    {
        try
        {
            return WireJson.Read<Claims>(box.Open(Base64Url.DecodeFromChars(link), Owner));
        }
        catch (Exception forged) when (forged is FormatException or ProblemException)
        {
            return null;
        }
    }

    private sealed record Claims(
        string Tenant, string User, string Name, Guid Id, int Generation, long Expires, DateTime Issued = default);
}
