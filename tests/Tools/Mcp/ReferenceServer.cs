using System.Diagnostics;
using System.Text.Json;

namespace Parley.Tests.Tools.Mcp;

/// <summary>The protocol's reference server, @modelcontextprotocol/server-everything, on loopback.</summary>
public sealed class ReferenceServer : IDisposable
{
    private readonly Process _process;

    private ReferenceServer(Process process) => _process = process;

    public static string Program { get; } = Path.Combine(
        Repository.Root, "tests/Protocols/node_modules/@modelcontextprotocol/server-everything/dist/index.js");

    public static async Task<ReferenceServer> StartAsync(string transport, int port)
    {
        var preload = Path.Combine(Repository.Root, "tests/Tools/Mcp/loopback.cjs");
        var start = new ProcessStartInfo("node", ["--require", preload, Program, transport])
        {
            RedirectStandardOutput = true,
            RedirectStandardError = true,
        };
        foreach (var variable in start.Environment.Keys.Except(["PATH", "SystemRoot"]).ToList())
        {
            start.Environment.Remove(variable);
        }

        start.Environment["PORT"] = $"{port}";
        var server = new ReferenceServer(Process.Start(start)!);
        var errors = server._process.StandardError.ReadToEndAsync();
        while (await server._process.StandardOutput.ReadLineAsync() is { } line)
        {
            if (line == "listening")
            {
                return server;
            }
        }

        server.Dispose();
        throw new InvalidOperationException($"The reference server did not start: {await errors}");
    }

    public void Dispose()
    {
        _process.Kill();
        _process.WaitForExit();
        _process.Dispose();
    }
}

public sealed class LocalServerSettings : ISharedSettings
{
    public const string Token = "the-token-of-the-local-server";

    public IEnumerable<(string Name, string Value)> Settings =>
    [
        ("PARLEY_MCP_SERVERS", JsonSerializer.Serialize(new
        {
            everything = new
            {
                command = "node",
                args = new[] { ReferenceServer.Program, "stdio" },
                env = new { SERVICE_TOKEN = Token, REGION = "north" },
                tenants = new[] { "*" },
            },
            missing = new { command = "a-program-that-is-not-installed", tenants = new[] { "*" } },
            crashing = new { command = "node", args = new[] { "-e", "process.exit(3)" }, tenants = new[] { "*" } },
            flooding = new { command = "node", args = new[] { "-p", "'x'.repeat(2e7)" }, tenants = new[] { "*" } },
            reserved = new { command = "node" },
        })),
    ];
}
