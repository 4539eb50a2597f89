using Parley.AppHost.Stores;

namespace Parley.AppHost.Wiring;

/// <summary>Which processes make up Parley, and what each is told.</summary>
internal static class Topology
{
    public const string Gateway = "gateway";
    public const string Retrieval = "retrieval";
    public const string PublicUrl = "PARLEY_PUBLIC_URL";

    private const string McpServers = "PARLEY_MCP_SERVERS";

    public static IReadOnlyList<Replica> AddParley(
        this IDistributedApplicationBuilder builder, Ports gateway, int replicas, StoreSet stores, Keys keys,
        DataFolder folder)
    {
        // In call order: each learns the addresses of the later ones only. None waits for another to start.
        Replica[] all =
        [
            .. builder.AddService<Projects.Parley_Gateway>(Gateway, [gateway]),
            .. builder.AddService<Projects.Parley_Agents>("agents", Free(replicas)),
            .. builder.AddService<Projects.Parley_Memory>("memory", Free(1)),
            .. builder.AddService<Projects.Parley_Retrieval>(Retrieval, Free(1)),
            .. builder.AddService<Projects.Parley_Tools>("tools", Free(1)),
            .. builder.AddService<Projects.Parley_Inference>("inference", Free(replicas)),
        ];
        for (var position = 0; position < all.Length; position++)
        {
            foreach (var callee in all.Skip(position).Where(later => later.Service != all[position].Service))
            {
                all[position].Discover(callee);
            }
        }

        if (string.IsNullOrEmpty(Environment.GetEnvironmentVariable(PublicUrl)))
        {
            Array.ForEach(all, replica => replica.Builder.WithEnvironment(PublicUrl, gateway.HttpUrl));
        }

        // So that no tool reads it, whatever roots the operator opens.
        Array.ForEach(all, replica => replica.Builder.WithEnvironment("PARLEY_DATA", folder.Location));

        all.GiveSecret("ConnectionStrings__postgres", stores.Postgres);
        all.GiveSecret("ConnectionStrings__redis", stores.Redis);
        all.GiveSecret("PARLEY_SIGNING_KEY", keys.Signing);
        all.GiveSecret("PARLEY_ENCRYPTION_KEY", keys.Encryption);
        all.Where(replica => replica.Service == Gateway).GiveSecret("PARLEY_ADMIN_KEY", keys.Admin);
        if (Environment.GetEnvironmentVariable(McpServers) is [_, ..] servers)
        {
            // It holds the servers' own keys.
            all.Where(replica => replica.Service == "tools").GiveSecret(McpServers, servers);
        }

        foreach (var (variable, key) in ProviderKeys())
        {
            all.Where(replica => replica.Service == "inference").GiveSecret(variable, key);
        }

        return all;
    }

    private static Ports[] Free(int count) => [.. Enumerable.Range(0, count).Select(_ => Ports.Free())];

    private static List<(string Variable, string Key)> ProviderKeys() =>
    [
        .. from string variable in Environment.GetEnvironmentVariables().Keys
           where variable.EndsWith("_API_KEY", StringComparison.Ordinal)
           let key = Environment.GetEnvironmentVariable(variable)
           where !string.IsNullOrEmpty(key)
           select (variable, key),
    ];
}
