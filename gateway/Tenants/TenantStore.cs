using Parley.ServiceDefaults.Database;
using Parley.ServiceDefaults.Errors;
using Parley.ServiceDefaults.Http;
using Parley.ServiceDefaults.Identity;

namespace Parley.Gateway.Tenants;

internal sealed record Tenant(string Name, DateTime CreatedAt);

internal sealed class TenantStore(Db db)
{
    /// <summary>Null when the name was a deleted tenant's.</summary>
    public Task<Tenant?> PutAsync(string name, CancellationToken cancellation) => db.FindAsync<Tenant>(
        """
        insert into tenants (name) values (@name)
        on conflict (name) do update set name = excluded.name where tenants.deleted_at is null
        returning name, created_at
        """,
        new { name }, cancellation);

    public Task<Tenant?> FindAsync(string name, CancellationToken cancellation) => db.FindAsync<Tenant>(
        "select name, created_at from tenants where name = @name and deleted_at is null", new { name }, cancellation);

    /// <summary>The caller's own tenant, or another that the operator names.</summary>
    public static string NamedBy(Caller caller, string? named) =>
        named is null || named == caller.Tenant || caller.Has(Scopes.Instance)
            ? named ?? caller.Tenant
            : throw Problems.Forbidden("Only the operator's key can name another \"tenant\".");

    /// <summary>The same, for a tenant that has to exist.</summary>
    public async Task<string> LiveNamedByAsync(Caller caller, string? named, CancellationToken cancellation) =>
        (await FindAsync(NamedBy(caller, named), cancellation))?.Name
        ?? throw Problems.NotFound("tenant", NamedBy(caller, named));

    public async Task<Page<Tenant>> ListAsync(Paging paging, CancellationToken cancellation) => paging.ToPage(
        await db.ListAsync<Tenant>(
            """
            select name, created_at from tenants
            where deleted_at is null and name > @after order by name limit @fetch
            """,
            new { after = paging.After ?? "", fetch = paging.Fetch() }, cancellation),
        tenant => tenant.Name);

    // The row stays, or a new tenant of the same name would inherit what the services still hold.
    public async Task<bool> DeleteAsync(string name, CancellationToken cancellation) => 0 < await db.ExecuteAsync(
        "update tenants set deleted_at = now() where name = @name and deleted_at is null", new { name }, cancellation);
}
