using System.ComponentModel;
using System.Diagnostics;
using ModelContextProtocol.Client;
using ModelContextProtocol.Protocol;
using Parley.Tools.Calls;

namespace Parley.Tools.Mcp;

/// <summary>Runs a local server. The SDK's own transport for that would read a line of any length.</summary>
internal sealed partial class ProcessTransport(string name, LocalServer server, TimeProvider time, ILogger log)
    : IClientTransport, IAsyncDisposable
{
    private const int KeptErrorLength = 2000;

    private static readonly TimeSpan Grace = TimeSpan.FromSeconds(2);

    private Process? _process;
    private Task<string> _errors = Task.FromResult("");

    public string Name => name;

    public bool HasAnswered { get; set; }

    public Task<ITransport> ConnectAsync(CancellationToken cancellation = default)
    {
        var start = new ProcessStartInfo(server.Command, server.Args ?? [])
        {
            WorkingDirectory = server.Cwd,
            RedirectStandardInput = true,
            RedirectStandardOutput = true,
            RedirectStandardError = true,
        };
        start.Environment.Clear();
        foreach (var (variable, value) in StdioClientTransportOptions.GetDefaultEnvironmentVariables())
        {
            start.Environment[variable] = value;
        }

        foreach (var (variable, value) in server.Env ?? new Dictionary<string, string>())
        {
            start.Environment[variable] = value;
        }

        try
        {
            _process = Process.Start(start)!;
        }
        catch (Win32Exception failure)
        {
            LogNotStarted(log, name, failure.Message);
            throw ToolFailure.NotMade(
                McpFailures.ConnectionFailed, $"The MCP server \"{name}\" cannot be started. Its operator has a log.");
        }

        _errors = DrainAsync(_process.StandardError);
        var output = new MessageStream(_process.StandardOutput.BaseStream, Framing.Lines, time);
        return new StreamClientTransport(_process.StandardInput.BaseStream, output).ConnectAsync(cancellation);
    }

    public async ValueTask DisposeAsync()
    {
        using var process = Interlocked.Exchange(ref _process, null);
        if (process is null)
        {
            return;
        }

        try
        {
            process.StandardInput.Close();
        }
        catch (IOException)
        {
            // It has gone already.
        }

        await Task.WhenAny(process.WaitForExitAsync(), Task.Delay(Grace, time));
        if (!process.HasExited)
        {
            process.Kill(entireProcessTree: true);
        }
        else if (process.ExitCode != 0)
        {
            await Task.WhenAny(_errors, Task.Delay(Grace, time));

            // Once it has answered, what it writes may quote calls.
            var errors = _errors.IsCompletedSuccessfully && !HasAnswered ? await _errors : "";
            LogExited(log, name, process.ExitCode, errors);
        }
    }

    // The start says why a program would not run.
    private static async Task<string> DrainAsync(StreamReader errors)
    {
        var start = new char[KeptErrorLength];
        var length = await errors.ReadBlockAsync(start);
        await errors.BaseStream.CopyToAsync(Stream.Null);
        return new(start, 0, length);
    }

    [LoggerMessage(LogLevel.Error, "MCP server {Server} cannot be started: {Reason}")]
    private static partial void LogNotStarted(ILogger log, string server, string reason);

    [LoggerMessage(LogLevel.Warning, "MCP server {Server} ended with status {Status}: {Errors}")]
    private static partial void LogExited(ILogger log, string server, int status, string errors);
}
