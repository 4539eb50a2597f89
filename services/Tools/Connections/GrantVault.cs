using Parley.ServiceDefaults.Http;
using Parley.ServiceDefaults.Identity;

namespace Parley.Tools.Connections;

/// <summary>Encrypts a connection's secrets, each so that it opens in no other row.</summary>
internal sealed class GrantVault(SecretBox box)
{
    public byte[] Seal(Account account, Grant grant) => box.Seal(WireJson.Write(grant), Owner("grant", account));

    public Grant Open(Account account) => WireJson.Read<Grant>(box.Open(account.Secret!, Owner("grant", account)));

    public byte[] SealVerifier(Account account, string verifier) => box.Seal(verifier, Owner("sign-in", account));

    public string OpenVerifier(Account account, byte[] verifier) => box.Open(verifier, Owner("sign-in", account));

    public byte[] SealClientSecret(string tenant, string name, string secret) => box.Seal(secret, Owner(tenant, name));

    public string? OpenClientSecret(Account account) =>
        account.ClientSecret is { } secret ? box.Open(secret, Owner(account.Tenant, account.Name)) : null;

    private static string Owner(string tenant, string name) => $"connection {tenant}/{name}";

    private static string Owner(string what, Account account) =>
        $"{what} {account.Tenant}/{account.Name}/{account.User}";
}
