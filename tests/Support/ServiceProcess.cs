using System.Collections.Concurrent;
using System.Diagnostics;
using Parley.AppHost;

namespace Parley.Tests.Support;

/// <summary>One replica of the gateway or a service, as a real process that keeps its ports across restarts.</summary>
public sealed class ServiceProcess(string name) : IDisposable
{
    // Everything else is withheld, so that no provider key or setting of the developer's reaches a test.
    private static readonly string[] Inherited =
    [
        "PATH", "HOME", "TMPDIR", "TEMP", "TMP", "SystemRoot", "USERPROFILE", "DOTNET_ROOT", "LD_LIBRARY_PATH",
        "DOTNET_TC_CallCountThreshold",
    ];

    private readonly ConcurrentQueue<string> _output = new();
    private Process? _process;

    public string Name => name;

    public Uri Http { get; } = new($"http://127.0.0.1:{FreePort.Next()}");

    public Uri Grpc { get; } = new($"http://127.0.0.1:{FreePort.Next()}");

    public Dictionary<string, string> Settings { get; } = [];

    public string Output => string.Join('\n', _output);

    public bool HasExited => _process is null or { HasExited: true };

    public void Start()
    {
        var assembly = Repository.Assembly($"Parley.{char.ToUpperInvariant(name[0])}{name[1..]}");
        var start = new ProcessStartInfo("dotnet", [assembly])
        {
            WorkingDirectory = Path.GetDirectoryName(assembly),
            RedirectStandardOutput = true,
            RedirectStandardError = true,
        };
        foreach (var variable in start.Environment.Keys.Except(Inherited, StringComparer.OrdinalIgnoreCase).ToList())
        {
            start.Environment.Remove(variable);
        }

        foreach (var (variable, value) in Settings)
        {
            start.Environment[variable] = value;
        }

        start.Environment["Kestrel__Endpoints__http__Url"] = Http.OriginalString;
        start.Environment["Kestrel__Endpoints__grpc__Url"] = Grpc.OriginalString;
        start.Environment["Kestrel__Endpoints__grpc__Protocols"] = "Http2";
        start.Environment["PARLEY_SUPERVISOR_PID"] = $"{Environment.ProcessId}";

        _process?.Dispose();
        _process = Process.Start(start)!;
        _process.OutputDataReceived += (_, line) => _output.Enqueue(line.Data ?? "");
        _process.ErrorDataReceived += (_, line) => _output.Enqueue(line.Data ?? "");
        _process.BeginOutputReadLine();
        _process.BeginErrorReadLine();
    }

    /// <summary>As <c>kill -9</c> does.</summary>
    public void Kill()
    {
        _process?.Kill();
        _process?.WaitForExit();
    }

    /// <summary>Sends a signal by its name, such as TERM or STOP.</summary>
    public async Task SignalAsync(string signal)
    {
        Assert.SkipWhen(OperatingSystem.IsWindows(), "Windows has no signals.");
        using var kill = Process.Start("sh", ["-c", $"kill -s {signal} {_process!.Id}"]);
        await kill.WaitForExitAsync();
    }

    /// <summary>Sends a signal that ends the process, and waits until it has.</summary>
    public async Task EndAsync(string signal)
    {
        await SignalAsync(signal);
        await Wait.UntilAsync(() => Task.FromResult(HasExited));
    }

    public void Dispose()
    {
        Kill();
        _process?.Dispose();
    }
}
