using System.Text.Json;
using System.Text.Json.Serialization;
using Parley.ServiceDefaults.Http;
using Parley.ServiceDefaults.Identity;

namespace Parley.Tools.Mcp;

/// <summary>A program that speaks MCP on its standard input and output.</summary>
/// <param name="Command">Run without a shell.</param>
/// <param name="Args">Each is one argument.</param>
/// <param name="Env">Its environment, beside a few harmless variables such as PATH.</param>
/// <param name="Cwd">Its working directory.</param>
/// <param name="Tenants">Who may use it; "*" is everybody. By default, only the operator's own tenant.</param>
/// <param name="SharedByUsers">It keeps nothing between calls, so one process can serve a tenant's users.</param>
[JsonUnmappedMemberHandling(JsonUnmappedMemberHandling.Disallow)]
internal sealed record LocalServer(
    string Command, IReadOnlyList<string>? Args = null, IReadOnlyDictionary<string, string>? Env = null,
    string? Cwd = null, IReadOnlyList<string>? Tenants = null, bool SharedByUsers = false)
{
    public bool IsOfferedTo(string tenant) =>
        (Tenants ?? [Caller.DefaultTenant]).Any(one => one == "*" || one == tenant);
}

/// <summary>The only programs that a toolset can run: those in the operator's configuration.</summary>
internal sealed class LocalServers(IReadOnlyDictionary<string, LocalServer> servers)
{
    public const string Setting = "PARLEY_MCP_SERVERS";

    /// <summary>No message repeats a value, since the setting holds keys.</summary>
    public static LocalServers Parse(string? json)
    {
        Dictionary<string, LocalServer> servers;
        try
        {
            servers = string.IsNullOrWhiteSpace(json) ? [] : WireJson.Read<Dictionary<string, LocalServer>>(json);
        }
        catch (JsonException malformed)
        {
            throw new InvalidOperationException(
                $"{Setting} must be a JSON object of servers by name, each with \"command\" and perhaps \"args\", "
                + $"\"env\", \"cwd\", \"tenants\" and \"shared_by_users\". The fault is at {malformed.Path ?? "$"}.");
        }

        foreach (var (name, server) in servers)
        {
            var fault = !Names.IsValid(name) ? $"has a name that {Names.Rule}"
                : string.IsNullOrWhiteSpace(server?.Command) ? "needs a \"command\""
                : (server.Args ?? []).Concat(server.Env?.Values ?? []).Any(text => text is null) ? "holds a null"
                : null;
            if (fault is not null)
            {
                throw new InvalidOperationException($"In {Setting}, server \"{name}\" {fault}.");
            }
        }

        return new(servers);
    }

    public LocalServer? Find(Caller caller, string name) =>
        servers.TryGetValue(name, out var server) && server.IsOfferedTo(caller.Tenant) ? server : null;

    public IEnumerable<string> NamesFor(Caller caller) =>
        servers.Keys.Where(name => Find(caller, name) is not null).Order(StringComparer.Ordinal);
}
