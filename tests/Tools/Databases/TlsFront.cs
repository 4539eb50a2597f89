using System.Net;
using System.Net.Security;
using System.Net.Sockets;
using System.Security.Authentication;

namespace Parley.Tests.Tools.Databases;

/// <summary>Puts TLS before the tests' PostgreSQL, which has none, as a hosting service's proxy does.</summary>
internal sealed class TlsFront : IDisposable
{
    private readonly TcpListener _listener = new(IPAddress.Loopback, 0);

    public TlsFront(int postgresPort)
    {
        _listener.Start();
        _ = AcceptAsync(postgresPort);
    }

    public int Port => ((IPEndPoint)_listener.LocalEndpoint).Port;

    /// <summary>The server name that the last client asked for.</summary>
    public string? NameAsked { get; private set; }

    public void Dispose() => _listener.Dispose();

    private async Task AcceptAsync(int postgresPort)
    {
        try
        {
            while (true)
            {
                _ = RelayAsync(await _listener.AcceptTcpClientAsync(), postgresPort);
            }
        }
        catch (Exception stopped) when (stopped is SocketException or ObjectDisposedException)
        {
            // The test is over.
        }
    }

    private async Task RelayAsync(TcpClient client, int postgresPort)
    {
        using var server = new TcpClient();
        await using var tls = new SslStream(client.GetStream());
        try
        {
            await client.GetStream().ReadExactlyAsync(new byte[8]);
            await client.GetStream().WriteAsync("S"u8.ToArray());
            await tls.AuthenticateAsServerAsync(TestCertificate.Value);
            NameAsked = tls.TargetHostName;
            await server.ConnectAsync(IPAddress.Loopback, postgresPort);
            await Task.WhenAny(tls.CopyToAsync(server.GetStream()), server.GetStream().CopyToAsync(tls));
        }
        catch (Exception refused) when (refused is IOException or AuthenticationException)
        {
            // The client did not trust the certificate.
        }
    }
}
