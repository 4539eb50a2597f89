using Parley.ServiceDefaults.Database;
using Parley.ServiceDefaults.Identity;
using Parley.Tools.Calls;

namespace Parley.Tools.Secrets;

/// <summary>A tenant's secrets, which definitions refer to by name.</summary>
internal sealed class SecretStore(Db db, SecretBox box)
{
    public Task<bool> ExistsAsync(Caller caller, string name, CancellationToken cancellation) => db.SingleAsync<bool>(
        "select exists (select from secrets where tenant = @Tenant and name = @name)", new { caller.Tenant, name },
        cancellation);

    /// <exception cref="ToolFailure">There is no such secret.</exception>
    public async Task<string> RevealAsync(
        Caller caller, string name, Revealed revealed, CancellationToken cancellation) =>
        await db.FindAsync<byte[]>(
            "select value from secrets where tenant = @Tenant and name = @name", new { caller.Tenant, name },
            cancellation) is { } value
            ? revealed.Add(box.Open(value, Owner(caller, name)))
            : throw ToolFailure.NotMade("secret_not_found", $"The tool needs the secret \"{name}\", which is not set.");

    private static string Owner(Caller caller, string name) => $"secret {caller.Tenant}/{name}";
}
