using Parley.ServiceDefaults.Database;
using Parley.ServiceDefaults.Errors;
using Parley.ServiceDefaults.Http;
using Parley.ServiceDefaults.Identity;
using Parley.Tools.Calls;

namespace Parley.Tools.Secrets;

internal sealed record Secret(string Name, DateTime UpdatedAt);

/// <summary>A tenant's secrets, which definitions refer to by name.</summary>
internal sealed class SecretStore(Db db, SecretBox box)
{
    public Task<Secret> PutAsync(Caller caller, string name, string value, CancellationToken cancellation) =>
        db.SingleAsync<Secret>(
            """
            insert into secrets (tenant, name, value) values (@Tenant, @name, @hidden)
            on conflict (tenant, name) do update set value = excluded.value, updated_at = now()
            returning name, updated_at
            """,
            new { caller.Tenant, name, hidden = box.Seal(value, Owner(caller, name)) }, cancellation);

    public Task<Secret?> FindAsync(Caller caller, string name, CancellationToken cancellation) => db.FindAsync<Secret>(
        "select name, updated_at from secrets where tenant = @Tenant and name = @name", new { caller.Tenant, name },
        cancellation);

    public async Task<bool> ExistsAsync(Caller caller, string name, CancellationToken cancellation) =>
        await FindAsync(caller, name, cancellation) is not null;

    public async Task<Page<Secret>> ListAsync(Caller caller, Paging paging, CancellationToken cancellation)
    {
        var secrets = await db.ListAsync<Secret>(
            "select name, updated_at from secrets where tenant = @Tenant and name > @after order by name limit @count",
            new { caller.Tenant, after = paging.After ?? "", count = paging.Fetch() }, cancellation);
        return paging.ToPage(secrets, secret => secret.Name);
    }

    public async Task<bool> DeleteAsync(Caller caller, string name, CancellationToken cancellation) =>
        await db.ExecuteAsync(
            "delete from secrets where tenant = @Tenant and name = @name", new { caller.Tenant, name },
            cancellation) > 0;

    /// <exception cref="ToolFailure">There is no such secret, or it cannot be decrypted.</exception>
    public async Task<string> RevealAsync(Caller caller, string name, Revealed revealed, CancellationToken cancellation)
    {
        var value = await db.FindAsync<byte[]>(
            "select value from secrets where tenant = @Tenant and name = @name", new { caller.Tenant, name },
            cancellation)
            ?? throw ToolFailure.NotMade(
                "secret_not_found", $"The tool needs the secret \"{name}\", which is not set.");
        try
        {
            return revealed.Add(box.Open(value, Owner(caller, name)));
        }
        catch (ProblemException unreadable)
        {
            throw ToolFailure.NotMade(unreadable.Code, unreadable.Message);
        }
    }

    private static string Owner(Caller caller, string name) => $"secret {caller.Tenant}/{name}";
}
