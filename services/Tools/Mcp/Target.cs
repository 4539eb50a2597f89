using System.Security.Cryptography;
using System.Text.Json;
using Parley.Tools.Connections;
using Parley.Tools.Toolsets;

namespace Parley.Tools.Mcp;

/// <summary>A server as one caller reaches it. Calls share a session only when all of this is the same.</summary>
/// <param name="Toolset">Holds the tenant.</param>
/// <param name="User">A session may remember what was done in it, so each user has their own.</param>
/// <param name="Address">A URL, or the name of the local server.</param>
internal sealed record Target(ToolsetId Toolset, string? User, string Address)
{
    public LocalServer? Local { get; init; }

    public IReadOnlyList<KeyValuePair<string, string>> Headers { get; init; } = [];

    public Credential? Credential { get; init; }

    public string Key() => Convert.ToHexString(SHA256.HashData(
        JsonSerializer.SerializeToUtf8Bytes(new { Toolset, User, Address, Headers, Credential })));

    public override string ToString() => nameof(Target);
}
