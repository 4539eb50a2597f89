using System.Diagnostics;
using MySqlConnector;
using Parley.AppHost;
using Parley.Tests.Tools.Databases;

[assembly: AssemblyFixture(typeof(MySqlServer.Cleanup))]

namespace Parley.Tests.Tools.Databases;

/// <summary>The one MySQL of a test run, on loopback. It starts when a test first asks for it.</summary>
public static class MySqlServer
{
    private const string Setting = "PARLEY_TEST_MYSQL_BIN";

    private static readonly string? Programs = Environment.GetEnvironmentVariable(Setting);
    private static readonly Lazy<string> Folder = new(() => Directory.CreateTempSubdirectory("parley-mysql-").FullName);
    private static readonly Lazy<Task<string>> Started = new(StartAsync);

    private static Process? _process;

    /// <summary>The connection string of its root user. Skips the test where there is no MySQL.</summary>
    public static Task<string> ConnectionStringAsync()
    {
        Assert.SkipWhen(string.IsNullOrEmpty(Programs), $"Set {Setting} to the folder that holds mysqld.");
        return Started.Value;
    }

    private static async Task<string> StartAsync()
    {
        using (var setup = Run("--initialize-insecure"))
        {
            await setup.WaitForExitAsync();
            Assert.True(setup.ExitCode == 0, Log());
        }

        var port = FreePort.Next();
        await File.WriteAllTextAsync(PathOf("tls.crt"), TestCertificate.Pem);
        await File.WriteAllTextAsync(PathOf("tls.key"), TestCertificate.KeyPem);
        var server = _process = Run(
            "--bind-address=127.0.0.1", $"--port={port}", "--mysqlx=OFF", "--socket=mysql.sock", "--secure-file-priv=",
            $"--ssl-cert={PathOf("tls.crt")}", $"--ssl-key={PathOf("tls.key")}");
        var connectionString = $"Server=127.0.0.1;Port={port};User ID=root;Pooling=false";
        await Wait.UntilAsync(IsUpAsync);
        return connectionString;

        async Task<bool> IsUpAsync()
        {
            Assert.False(server.HasExited, Log());
            try
            {
                await using var connection = new MySqlConnection(connectionString);
                await connection.OpenAsync();
                return true;
            }
            catch (MySqlException)
            {
                return false;
            }
        }
    }

    // As small as it gets, and with nothing that must survive a crash.
    private static Process Run(params string[] arguments) => Process.Start(
        Path.Combine(Programs!, "mysqld"),
        [
            "--no-defaults", $"--datadir={PathOf("data")}", $"--log-error={PathOf("error.log")}",
            .. Environment.IsPrivilegedProcess ? ["--user=root"] : Array.Empty<string>(),
            "--innodb-buffer-pool-size=32M", "--innodb-redo-log-capacity=32M", "--innodb-doublewrite=OFF",
            "--innodb-flush-log-at-trx-commit=0", "--skip-log-bin", "--performance-schema=OFF",
            "--auto-generate-certs=OFF", .. arguments,
        ]);

    private static string PathOf(string name) => Path.Combine(Folder.Value, name);

    private static string Log() => File.Exists(PathOf("error.log")) ? File.ReadAllText(PathOf("error.log")) : "";

    public sealed class Cleanup : IAsyncDisposable
    {
        public async ValueTask DisposeAsync()
        {
            if (_process is { } server)
            {
                server.Kill();
                await server.WaitForExitAsync();
                server.Dispose();
            }

            if (Folder.IsValueCreated)
            {
                Directory.Delete(Folder.Value, recursive: true);
            }
        }
    }
}
