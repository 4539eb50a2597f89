using Parley.ServiceDefaults.Database;
using Parley.ServiceDefaults.Feeds;

namespace Parley.Tools.Connections;

/// <summary>Changes grants. Each write says what it read, so that a slow one never undoes a later one.</summary>
internal sealed class GrantStore(Db db, GrantVault vault, Outbox outbox)
{
    private const string Ready = "connection.ready";
    private const string OfAccount = "tenant = @Tenant and name = @Name and user_id = @User";
    private const string AsRead = $"{OfAccount} and secret = @Secret";

    /// <summary>Null when the definition has changed since the account was read, or a link's turn has passed.</summary>
    public async Task<Account?> StoreAsync(Account account, Grant grant, bool fromLink, CancellationToken cancellation)
    {
        await using var transaction = await db.BeginAsync(cancellation);
        var stored = await StoreAsync(transaction, account, grant, fromLink, cancellation);
        await transaction.CommitAsync();
        return stored;
    }

    public async Task<Account?> StoreAsync(
        Transaction transaction, Account account, Grant grant, bool fromLink, CancellationToken cancellation)
    {
        var (tenant, name, user, secret) = (account.Tenant, account.Name, account.User, vault.Seal(account, grant));
        var generation = await transaction.FindAsync<int?>(
            """
            with unchanged as (
                select from connections
                where tenant = @tenant and name = @name and id = @Id and revision = @Revision for share)
            insert into grants (tenant, name, user_id, generation, secret, usable_until)
            select @tenant, @name, @user, 1, @secret, @until::timestamptz from unchanged
            on conflict (tenant, name, user_id) do update
            set generation = grants.generation + 1, secret = excluded.secret, usable_until = excluded.usable_until,
                refreshing_until = null
            where not @fromLink or grants.generation = @Generation
            returning generation
            """,
            new
            {
                tenant,
                name,
                user,
                account.Id,
                account.Revision,
                account.Generation,
                secret,
                until = grant.CanRefresh() ? null : grant.ExpiresAt?.UtcDateTime,
                fromLink,
            },
            cancellation);
        if (generation is null)
        {
            return null;
        }

        await outbox.AppendAsync(transaction, Ready, tenant, user, name, cancellation);
        return account with { Generation = generation.Value, Secret = secret };
    }

    /// <summary>Ends whatever grant the account has.</summary>
    public Task RemoveAsync(Account account, CancellationToken cancellation) =>
        db.ExecuteAsync($"update grants set secret = null where {OfAccount}", Key(account), cancellation);

    /// <summary>Ends the grant that was read, and not one that has taken its place.</summary>
    public Task EndAsync(Account account, CancellationToken cancellation) =>
        db.ExecuteAsync($"update grants set secret = null where {AsRead}", Key(account), cancellation);

    /// <summary>False while another replica refreshes the grant, and once it has changed.</summary>
    public async Task<bool> TryLeaseAsync(Account account, TimeSpan lease, CancellationToken cancellation) =>
        await db.ExecuteAsync(
            $"""
            update grants set refreshing_until = now() + make_interval(secs => @TotalSeconds)
            where {AsRead} and (refreshing_until is null or refreshing_until < now())
            """,
            new { account.Tenant, account.Name, account.User, account.Secret, lease.TotalSeconds }, cancellation) > 0;

    /// <summary>Gives up the lease, with the refreshed grant if there is one.</summary>
    public Task<int> ReleaseAsync(Account account, Grant? refreshed, CancellationToken cancellation) => db.ExecuteAsync(
        $"update grants set secret = @next, refreshing_until = null where {AsRead}",
        new
        {
            account.Tenant,
            account.Name,
            account.User,
            account.Secret,
            next = refreshed is null ? account.Secret : vault.Seal(account, refreshed),
        },
        cancellation);

    private static object Key(Account account) => new { account.Tenant, account.Name, account.User, account.Secret };
}
