using System.Diagnostics.Metrics;
using ModelContextProtocol.Client;
using Parley.ServiceDefaults.Egress;
using Parley.Tools.Calls;
using Parley.Tools.Toolsets;

namespace Parley.Tools.Mcp;

/// <summary>Opens sessions: over HTTP through the egress guard, or with a process of their own.</summary>
internal sealed class Connector(EgressGuard guard, RefreshQueue refreshes, TimeProvider time, ILogger<Connector> log)
    : IDisposable
{
    private static readonly Counter<long> Opened = new Meter(CallTelemetry.Name).CreateCounter<long>(
        "parley.mcp.sessions.opened", "{session}", "Sessions begun with MCP servers, by transport.");

    private readonly HttpMessageInvoker _guarded = CreateClient(guard);

    public Session Open(Target target)
    {
        Opened.Add(1, new KeyValuePair<string, object?>("transport", target.Local is null ? "http" : "stdio"));
        return new(TransportTo(target), () => refreshes.Add(target.Toolset), time);
    }

    public void Dispose() => _guarded.Dispose();

    private IClientTransport TransportTo(Target target) => target.Local is { } server
        ? new ProcessTransport(target.Address, server, time, log)
        : new HttpClientTransport(
            new() { Endpoint = new(target.Address), TransportMode = HttpTransportMode.AutoDetect },
            new HttpClient(new SessionHandler(_guarded, target, time)) { Timeout = Timeout.InfiniteTimeSpan },
            ownsHttpClient: true);

    private static HttpMessageInvoker CreateClient(EgressGuard guard)
    {
        var handler = guard.CreateHandler();
        handler.AllowAutoRedirect = false;

        // A server of the stateless protocol learns of a cancellation from the connection's closing.
        handler.MaxResponseDrainSize = 64 * 1024;
        handler.ResponseDrainTimeout = TimeSpan.FromMilliseconds(200);
        return new(handler);
    }
}
