using System.Security.Cryptography;
using System.Text;
using Parley.ServiceDefaults.Database;

namespace Parley.Tools.Connections;

/// <summary>The sign-ins whose browser is away at the provider.</summary>
internal sealed class SignInStore(Db db, ConnectionStore connections, GrantVault vault)
{
    public static readonly TimeSpan Lifetime = TimeSpan.FromMinutes(30);

    /// <summary>Takes the place of any other that the account has under way.</summary>
    public Task BeginAsync(
        Account account, string state, string browser, string verifier, CancellationToken cancellation) =>
        db.ExecuteAsync(
            """
            insert into sign_ins (tenant, name, user_id, state, revision, generation, verifier)
            select tenant, name, @User, @hash, @Revision, @Generation, @hidden from connections
            where tenant = @Tenant and name = @Name and id = @Id for key share
            on conflict (tenant, name, user_id) do update
            set state = excluded.state, revision = excluded.revision, generation = excluded.generation,
                verifier = excluded.verifier, started_at = now()
            """,
            new
            {
                account.Tenant,
                account.Name,
                account.User,
                account.Id,
                account.Revision,
                account.Generation,
                hash = Hash(state, browser),
                hidden = vault.SealVerifier(account, verifier),
            },
            cancellation);

    /// <summary>Answers once, to the browser that began it, and only while the account is as it was then.</summary>
    public async Task<(Account Account, string Verifier)?> TakeAsync(
        string tenant, string name, string state, string browser, CancellationToken cancellation)
    {
        var begun = await db.FindAsync<Begun>(
            """
            delete from sign_ins
            where state = @hash and tenant = @tenant and name = @name and started_at > now() - @Lifetime
            returning user_id as "user", revision, generation, verifier
            """,
            new { hash = Hash(state, browser), tenant, name, Lifetime }, cancellation);
        return begun is not null
            && await connections.FindAsync(tenant, begun.User, name, cancellation) is { } account
            && (account.Revision, account.Generation) == (begun.Revision, begun.Generation)
                ? (account, vault.OpenVerifier(account, begun.Verifier))
                : null;
    }

    private static byte[] Hash(string state, string browser) =>
        SHA256.HashData(Encoding.UTF8.GetBytes($"{browser} {state}"));

    private sealed record Begun(string User, int Revision, int Generation, byte[] Verifier);
}
