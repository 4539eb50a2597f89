namespace Parley.Tools.Connections;

/// <summary>A connection as one user has it, or as the tenant has it, at the time that it was read.</summary>
/// <param name="Tenant">Whose connection it is.</param>
/// <param name="Name">The connection's.</param>
/// <param name="User">Empty for the tenant's own, and for a caller who acts for no user.</param>
/// <param name="Id">The connection's, which another of the same name does not share.</param>
/// <param name="Revision">Rises when a new definition drops the grants.</param>
/// <param name="Connection">The definition.</param>
/// <param name="ClientSecret">Encrypted.</param>
/// <param name="Generation">How often somebody has signed in. A link works for one generation.</param>
/// <param name="Secret">The encrypted grant, if one is usable. No two are alike, so it is also its own version.</param>
internal sealed record Account(
    string Tenant, string Name, string User, Guid Id, int Revision, Connection Connection, byte[]? ClientSecret,
    int Generation, byte[]? Secret)
{
    public bool IsConnected => Secret is not null;

    public bool IsPersonal => Connection.For is Holder.User;

    public bool LacksUser => IsPersonal && User == "";
}
