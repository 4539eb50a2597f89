using System.Net;
using System.Net.Sockets;

namespace Parley.ServiceDefaults.Egress;

/// <summary>
/// The way out for every address that a tenant or a model can influence. It judges the address as it connects and
/// connects to the one it judged, so neither a redirect nor a changing DNS answer gets around it.
/// </summary>
public sealed class EgressGuard
{
    public const string Setting = "PARLEY_EGRESS_ALLOW";

    private readonly HashSet<string> _allowed;
    private readonly Func<string, CancellationToken, Task<IPAddress[]>> _resolve;
    private readonly Func<IPAddress[], int, CancellationToken, Task<Stream>> _connect;

    public EgressGuard(IConfiguration configuration)
        : this(configuration[Setting] ?? "", Dns.GetHostAddressesAsync, OpenSocketAsync)
    {
    }

    internal EgressGuard(
        string allowed,
        Func<string, CancellationToken, Task<IPAddress[]>> resolve,
        Func<IPAddress[], int, CancellationToken, Task<Stream>> connect)
    {
        var entries = allowed.Split(',', StringSplitOptions.TrimEntries | StringSplitOptions.RemoveEmptyEntries);
        _allowed = new(entries.Select(AsListed), StringComparer.OrdinalIgnoreCase);
        _resolve = resolve;
        _connect = connect;
    }

    /// <summary>
    /// A refusal surfaces as an <see cref="HttpRequestException"/> around an <see cref="EgressRefusedException"/>.
    /// </summary>
    public SocketsHttpHandler CreateHandler() => new()
    {
        // A proxy would resolve the name itself, out of the guard's sight.
        UseProxy = false,
        UseCookies = false,
        MaxAutomaticRedirections = 5,
        ConnectTimeout = TimeSpan.FromSeconds(10),
        PooledConnectionLifetime = TimeSpan.FromMinutes(2),
        ActivityHeadersPropagator = null,
        ConnectCallback = (context, cancellation) => ConnectAsync(context.DnsEndPoint, cancellation),
    };

    /// <summary>For a client that opens its own sockets. It must connect to one of these, not to the name.</summary>
    /// <exception cref="EgressRefusedException">The host has no address that may be reached.</exception>
    public async Task<IPAddress[]> ResolveAsync(string host, int port, CancellationToken cancellation)
    {
        var addresses = IPAddress.TryParse(host, out var literal) ? [literal] : await _resolve(host, cancellation);
        var permitted = IsListed(host, port)
            ? addresses
            : Array.FindAll(addresses, ip => AddressRanges.IsPublic(ip) || IsListed(ip.ToString(), port));
        return permitted.Length > 0 ? permitted : throw new EgressRefusedException(host);
    }

    private async ValueTask<Stream> ConnectAsync(DnsEndPoint target, CancellationToken cancellation) => await _connect(
        await ResolveAsync(target.Host.Trim('[', ']'), target.Port, cancellation), target.Port, cancellation);

    // A URL stands for its host and port, and not for its path: the guard sees only connections.
    private static string AsListed(string entry) =>
        Uri.TryCreate(entry, UriKind.Absolute, out var url) && url.Scheme is "http" or "https"
            ? $"{(url.HostNameType is UriHostNameType.IPv6 ? url.Host : url.IdnHost)}:{url.Port}"
            : entry.EndsWith(']') ? entry.Trim('[', ']') : entry;

    private bool IsListed(string host, int port) =>
        _allowed.Contains(host) || _allowed.Contains($"{host}:{port}") || _allowed.Contains($"[{host}]:{port}");

    private static async Task<Stream> OpenSocketAsync(IPAddress[] addresses, int port, CancellationToken cancellation)
    {
        var socket = new Socket(SocketType.Stream, ProtocolType.Tcp) { NoDelay = true };
        try
        {
            await socket.ConnectAsync(addresses, port, cancellation);
            return new NetworkStream(socket, ownsSocket: true);
        }
        catch
        {
            socket.Dispose();
            throw;
        }
    }
}

public sealed class EgressRefusedException(string host)
    : Exception($"{host} is a private or reserved address. The operator can allow it in {EgressGuard.Setting}.")
{
    public const string Code = "egress_refused";
}
