using Parley.ServiceDefaults.Database;
using Parley.ServiceDefaults.Errors;
using Parley.ServiceDefaults.Http;
using Parley.ServiceDefaults.Identity;

namespace Parley.Tools.Connections;

/// <summary>A tenant's connections, each read with the grant that the caller's calls would use.</summary>
internal sealed class ConnectionStore(Db db, GrantStore grants, GrantVault vault)
{
    private const string Accounts =
        """
        select c.tenant, c.name, case when per_user then @user else '' end as "user", id, revision,
               definition as connection, client_secret, coalesce(generation, 0) as generation,
               case when usable_until is null or usable_until > now() then secret end as secret
        from connections as c
        left join grants as g
            on (g.tenant, g.name) = (c.tenant, c.name) and user_id = case when per_user then @user else '' end
        where c.tenant = @tenant
        """;

    public async Task<Account> PutAsync(Caller caller, Defined defined, CancellationToken cancellation)
    {
        var (connection, tenant, name) = (defined.Connection, caller.Tenant, defined.Connection.Name);
        await using var transaction = await db.BeginAsync(cancellation);
        var before = await transaction.SingleAsync<Connection>(
            """
            insert into connections (tenant, name, per_user, definition) values (@tenant, @name, false, @connection)
            on conflict (tenant, name) do update set revision = connections.revision
            returning definition
            """,
            new { tenant, name, connection }, cancellation);
        if (!before.SharesGrantsWith(connection))
        {
            await transaction.ExecuteAsync(
                """
                update connections set revision = revision + 1, client_secret = null
                where tenant = @tenant and name = @name;
                update grants set secret = null where tenant = @tenant and name = @name
                """,
                new { tenant, name }, cancellation);
        }

        var needsSecret =
            connection is { Kind: ConnectionKind.OauthAuthorizationCode, ClientAuth: not ClientAuth.None };
        var secret = defined.ClientSecret is { } given ? vault.SealClientSecret(tenant, name, given) : null;
        await transaction.ExecuteAsync(
            """
            update connections
            set definition = @connection, per_user = @perUser,
                client_secret = case when @needsSecret then coalesce(@secret, client_secret) end
            where tenant = @tenant and name = @name
            """,
            new { tenant, name, connection, perUser = connection.For is Holder.User, needsSecret, secret },
            cancellation);

        var account = (await FindAsync(transaction, tenant, caller.Owner, name, cancellation))!;
        if (needsSecret && account.ClientSecret is null)
        {
            throw Problems.Invalid(
                "client_secret",
                "is required for a new client, endpoint or scope. For a client with none, set \"client_auth\" to none");
        }

        if (defined.Grant is { } grant)
        {
            account = (await grants.StoreAsync(transaction, account, grant, fromLink: false, cancellation))!;
        }

        await transaction.CommitAsync();
        return account;
    }

    public Task<Account?> FindAsync(Caller caller, string name, CancellationToken cancellation) =>
        FindAsync(db, caller.Tenant, caller.Owner, name, cancellation);

    /// <summary>For a browser, whose link or state says whose account it is.</summary>
    public Task<Account?> FindAsync(string tenant, string user, string name, CancellationToken cancellation) =>
        FindAsync(db, tenant, user, name, cancellation);

    public async Task<Page<Account>> ListAsync(
        Caller caller, bool onlyPersonal, Paging paging, CancellationToken cancellation)
    {
        var accounts = await db.ListAsync<Account>(
            $"{Accounts} and (per_user or not @onlyPersonal) and c.name > @after order by c.name limit @count",
            new
            {
                tenant = caller.Tenant,
                user = caller.Owner,
                onlyPersonal,
                after = paging.After ?? "",
                count = paging.Fetch(),
            },
            cancellation);
        return paging.ToPage(accounts, account => account.Name);
    }

    public Task<IReadOnlyList<string>> ConnectedAsync(Caller caller, CancellationToken cancellation) =>
        db.ListAsync<string>(
            $"""
            select name from ({Accounts}) as accounts join connections using (tenant, name)
            where per_user or secret is not null order by name
            """,
            new { tenant = caller.Tenant, user = caller.Owner }, cancellation);

    public async Task<bool> DeleteAsync(Caller caller, string name, CancellationToken cancellation) =>
        await db.ExecuteAsync(
            "delete from connections where tenant = @Tenant and name = @name", new { caller.Tenant, name },
            cancellation) > 0;

    private static async Task<Account?> FindAsync(
        Sql sql, string tenant, string user, string name, CancellationToken cancellation) =>
        Names.IsValid(name)
            ? await sql.FindAsync<Account>($"{Accounts} and c.name = @name", new { tenant, user, name }, cancellation)
            : null;
}
