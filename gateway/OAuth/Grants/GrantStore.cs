using Microsoft.Extensions.Caching.Memory;
using Parley.ServiceDefaults.Database;
using Parley.ServiceDefaults.Http;
using Parley.ServiceDefaults.Identity;

namespace Parley.Gateway.OAuth.Grants;

/// <summary>What a person has allowed one MCP client.</summary>
/// <param name="Id">For revoking it.</param>
/// <param name="Client">What the client calls itself.</param>
/// <param name="Site">Where its code was sent.</param>
/// <param name="KeyId">The key that it comes from, and ends with.</param>
/// <param name="User">The end user that the client acts for, if any.</param>
/// <param name="Scopes">What the client may do.</param>
/// <param name="CreatedAt">When the person agreed.</param>
/// <param name="ExpiresAt">When it ends, unless the client renews it.</param>
internal sealed record Grant(
    string Id, string Client, string Site, string KeyId, string? User, string[] Scopes, DateTime CreatedAt,
    DateTime ExpiresAt);

internal sealed class GrantStore(Db db, IMemoryCache cache)
{
    public static readonly TimeSpan CodeLifetime = TimeSpan.FromMinutes(5);
    public static readonly TimeSpan IdleLifetime = TimeSpan.FromDays(30);

    private const int MaxPerHolder = 100;

    private const string Visible =
        """
        tenant = @Tenant and generation > 0 and expires_at > now()
        and (key_id = @KeyId or @manages) and (user_id = @Owner or (@manages and @Owner = ''))
        and not exists (select from keys where keys.id = key_id and revoked_at is not null)
        """;

    // A revocation has to reach every replica within a second.
    private static readonly TimeSpan Freshness = TimeSpan.FromMilliseconds(500);

    // A client that lost an answer, or refreshes in two places at once, is no thief.
    private static readonly TimeSpan Leeway = TimeSpan.FromSeconds(10);

    /// <summary>Also makes room: rows are added nowhere else, so this is where the old ones go.</summary>
    public async Task<string> CreateAsync(
        Caller holder, string client, string site, DateTime? ends, CancellationToken cancellation)
    {
        var id = NewIds.Fresh("grant");
        await db.ExecuteAsync(
            """
            delete from grants where id in (
                select id from grants
                where expires_at <= now() or id in (
                    select id from grants where key_id = @KeyId and user_id = @Owner
                    order by renewed_at desc offset @kept)
                limit 1000 for update skip locked);
            insert into grants (id, tenant, key_id, user_id, caller, client, site, expires_at, ends_at)
            values (@id, @Tenant, @KeyId, @Owner, @holder, @client, @site,
                    least(now() + @CodeLifetime, @ends::timestamptz), @ends::timestamptz)
            """,
            new
            {
                id,
                holder,
                holder.Tenant,
                holder.KeyId,
                holder.Owner,
                client,
                site,
                ends,
                CodeLifetime,
                kept = MaxPerHolder - 1,
            },
            cancellation);
        return id;
    }

    /// <summary>
    /// Spends a code or a refresh token, and returns the generation of the next. A spent one that comes again has been
    /// copied, so it ends the grant for both of its holders.
    /// </summary>
    public async Task<int?> RenewAsync(string id, int generation, CancellationToken cancellation)
    {
        var arguments = new { id, generation, IdleLifetime, Leeway };
        var next = await db.FindAsync<int?>(
            """
            update grants
            set generation = generation + 1, renewed_at = now(), expires_at = least(now() + @IdleLifetime, ends_at)
            where id = @id and generation = @generation and expires_at > now()
            returning generation
            """,
            arguments, cancellation);
        next ??= await db.FindAsync<int?>(
            """
            select generation from grants
            where id = @id and @generation > 0 and generation = @generation + 1 and renewed_at > now() - @Leeway
              and expires_at > now()
            """,
            arguments, cancellation);
        if (next is null)
        {
            await EndAsync(id);
        }

        return next;
    }

    /// <summary>Whom the grant's tokens stand for; null when it has ended.</summary>
    public async ValueTask<Caller?> FindHolderAsync(string id, CancellationToken cancellation) =>
        cache.Get<Caller>(id)
        ?? (await db.FindAsync<Caller>(
            "select caller from grants where id = @id and expires_at > now()", new { id }, cancellation) is { } holder
            ? cache.Set(id, holder, Freshness)
            : null);

    /// <summary>For a client that has shown one of the grant's tokens. It cannot get away by hanging up.</summary>
    public async Task EndAsync(string id)
    {
        await db.ExecuteAsync("delete from grants where id = @id", new { id }, CancellationToken.None);
        cache.Remove(id);
    }

    public async Task<Page<Grant>> ListAsync(Caller caller, Paging paging, CancellationToken cancellation)
    {
        var grants = await db.ListAsync<Grant>(
            $"""
            select id, client, site, key_id, nullif(user_id, '') as "user",
                   array(select json_array_elements_text(caller->'scopes')) as scopes, created_at, expires_at
            from grants where {Visible} and id > @after order by id limit @fetch
            """,
            new
            {
                caller.Tenant,
                caller.KeyId,
                caller.Owner,
                manages = Manages(caller),
                after = paging.After ?? "",
                fetch = paging.Fetch(),
            },
            cancellation);
        return paging.ToPage(grants, grant => grant.Id);
    }

    public async Task<bool> RevokeAsync(Caller caller, string id, CancellationToken cancellation)
    {
        var deleted = await db.ExecuteAsync(
            $"delete from grants where id = @id and {Visible}",
            new { id, caller.Tenant, caller.KeyId, caller.Owner, manages = Manages(caller) }, cancellation);
        if (deleted > 0)
        {
            cache.Remove(id);
        }

        return deleted > 0;
    }

    private static bool Manages(Caller caller) => caller.Has(Scopes.Keys) && caller.Collections is null;
}
