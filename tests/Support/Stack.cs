using System.Collections.Concurrent;
using Grpc.Net.Client;
using Microsoft.Extensions.Configuration;
using Parley.ServiceDefaults.Identity;

namespace Parley.Tests.Support;

/// <summary>The gateway and the services as real processes over one database, without the slow AppHost.</summary>
public sealed class Stack : IDisposable
{
    public const string AdminKey = "pk_operator-key-of-the-tests";

    private static readonly string[] Services = ["agents", "memory", "retrieval", "tools", "inference"];
    private static readonly Lazy<Task<Stack>> SharedStack =
        new(() => StartAsync(new(ISharedSettings.All()) { ["PARLEY_GUIDE"] = "true" }));

    private readonly List<ServiceProcess> _processes;
    private readonly ConcurrentDictionary<string, GrpcChannel> _channels = [];

    private Stack(string postgres, Dictionary<string, string> overrides, string[] extraReplicas)
    {
        Postgres = postgres;
        _processes = [.. Services.Prepend("gateway").Concat(extraReplicas).Select(name => new ServiceProcess(name))];

        var settings = new Dictionary<string, string>
        {
            ["ConnectionStrings__postgres"] = postgres,
            ["ConnectionStrings__redis"] = Stores.Redis,
            ["PARLEY_ADMIN_KEY"] = AdminKey,
            ["PARLEY_SIGNING_KEY"] = "the signing key of the tests, which is no secret",
            ["PARLEY_ENCRYPTION_KEY"] = "the encryption key of the tests, which is no secret",
            ["PARLEY_PUBLIC_URL"] = Gateway.Http.OriginalString,
            ["PARLEY_EGRESS_ALLOW"] = "127.0.0.1",

            // Indexing its manual is the slowest part of a start.
            ["PARLEY_GUIDE"] = "false",
        };
        foreach (var (index, replica) in Services.SelectMany(service => Replicas(service).Index()))
        {
            settings[$"services__{replica.Name}__http__{index}"] = replica.Http.OriginalString;
            settings[$"services__{replica.Name}__grpc__{index}"] = replica.Grpc.OriginalString;
        }

        foreach (var (name, value) in settings.Concat(overrides))
        {
            _processes.ForEach(process => process.Settings[name] = value);
        }

        Identity = new(new ConfigurationBuilder().AddInMemoryCollection(settings!).Build(), TimeProvider.System);
        Operator = new(Gateway.Http, AdminKey, Caller.DefaultTenant);
    }

    /// <summary>The stack that most tests use, each in a tenant of its own. Nothing in it may be stopped.</summary>
    public static Task<Stack> Shared => SharedStack.Value;

    public string Postgres { get; }

    public ServiceProcess Gateway => this["gateway"];

    public Api Operator { get; }

    /// <summary>Signs calls to a service's own port.</summary>
    public SignedIdentity Identity { get; }

    /// <summary>A service's first replica.</summary>
    public ServiceProcess this[string service] => Replicas(service).First();

    /// <summary>A stack of the test's own, for other settings or for killing processes. It is slow to start.</summary>
    public static async Task<Stack> StartAsync(
        Dictionary<string, string>? settings = null, params string[] extraReplicas)
    {
        var postgres = settings?.GetValueOrDefault("ConnectionStrings__postgres") ?? await Stores.NewDatabaseAsync();
        var stack = new Stack(postgres, settings ?? [], extraReplicas);
        try
        {
            await stack.ReviveAsync();
            return stack;
        }
        catch
        {
            stack.Dispose();
            throw;
        }
    }

    public IEnumerable<ServiceProcess> Replicas(string service) => _processes.Where(process => process.Name == service);

    /// <summary>A channel to a service's own gRPC port, or to the gateway's.</summary>
    public GrpcChannel Channel(string service) => _channels.GetOrAdd(service, _ => GrpcChannel.ForAddress(
        this[service].Grpc,
        new() { HttpHandler = new SocketsHttpHandler { UseProxy = false }, MaxReceiveMessageSize = null }));

    /// <summary>A client with a key that has every scope of a new tenant.</summary>
    public async Task<Api> NewTenantAsync()
    {
        var tenant = $"t{Guid.NewGuid():N}";
        await Operator.PutAsync($"/v1/tenants/{tenant}", new { });
        var key = await Operator.PostAsync("/v1/keys", new { name = "test", tenant });
        return new(Gateway.Http, key.Text("key"), tenant);
    }

    /// <summary>Starts every process that has ended, and waits until all are healthy.</summary>
    public Task ReviveAsync()
    {
        _processes.FindAll(process => process.HasExited).ForEach(process => process.Start());
        return ReadyAsync();
    }

    /// <summary>Waits until every process is healthy.</summary>
    public async Task ReadyAsync()
    {
        foreach (var process in _processes.AsEnumerable().Reverse())
        {
            await Wait.ForAsync(() => HealthAsync(process), health => health == "", $"{process.Name} to be healthy");
        }
    }

    public void Dispose()
    {
        _processes.ForEach(process => process.Dispose());
        foreach (var channel in _channels.Values)
        {
            channel.Dispose();
        }
    }

    /// <summary>Keeps what the shared processes logged in artifacts/test-logs.</summary>
    internal static async Task StopSharedAsync()
    {
        if (SharedStack is { IsValueCreated: true, Value.IsCompletedSuccessfully: true })
        {
            using var stack = await Shared;
            var folder = Directory.CreateDirectory(Path.Combine(Repository.Root, "artifacts", "test-logs")).FullName;
            stack._processes.ForEach(
                process => File.WriteAllText(Path.Combine(folder, $"{process.Name}.log"), process.Output));
        }
    }

    internal static async Task<string> HealthAsync(ServiceProcess process)
    {
        if (process.HasExited)
        {
            throw new InvalidOperationException($"{process.Name} has exited:\n{process.Output}");
        }

        try
        {
            var reply = await new Api(process.Http, null, "").TryAsync(HttpMethod.Get, "/health");
            return reply.Status == 200 ? "" : $"{reply.Body}\n{process.Output}";
        }
        catch (HttpRequestException refused)
        {
            return $"{refused.Message}\n{process.Output}";
        }
    }
}
