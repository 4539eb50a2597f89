using System.Diagnostics;
using System.Globalization;
using System.Runtime.CompilerServices;
using System.Text.Json;

namespace Parley.Benchmarks.Sandbox;

/// <summary>What a script that adds two numbers costs, one call at a time, and whether memory grows.</summary>
internal static class TrivialCall
{
    private const string Code = "function run({ a, b }) { return a + b; }";
    private const string Route = "/v1/tools/add";
    private const int WarmUp = 2000;
    private const int Calls = 10_000;
    private const int Samples = 5;

    // A worker takes so long to start that as many calls would take minutes.
    private const int WorkerCalls = 500;

    public static async Task RunAsync(string data, CancellationToken cancellation)
    {
        await using var parley = await ParleyInstance.StartAsync(data, null, cancellation);
        var api = new Api(parley.BaseAddress, parley.AdminKey, "default");
        await api.PutAsync(Route, new { kind = "javascript", description = "Adds", code = Code });
        var tools = parley.Processes().Last(process => process.Name == "Parley.Tools").Id;

        var (inside, outside, resident) = (new List<double>(), new List<double>(), new List<double>());
        for (var call = 1 - WarmUp; call <= Calls; call++)
        {
            var started = Stopwatch.GetTimestamp();
            var milliseconds = await CallAsync(api, call);
            if (call > 0)
            {
                outside.Add(Stopwatch.GetElapsedTime(started).TotalMilliseconds);
                inside.Add(milliseconds);
            }

            if (call >= 0 && call % (Calls / Samples) == 0)
            {
                resident.Add(RunningProcess.Find(tools)!.ResidentBytes);
            }
        }

        var context = await NodeAsync("context", WarmUp, Calls, cancellation);
        var worker = await NodeAsync("worker", WorkerCalls / Samples, WorkerCalls, cancellation);

        Report.Header("One call", "Includes", "Calls", "p50", "p99");
        Times("Parley, inside the Tools service", "Reading the tool, every check, a fresh instance", inside);
        Times("Parley, from a client", "Also HTTP, the gateway and its key check", outside);
        Times($"Node {context.Version}, a new `vm` context", "The script alone; no memory limit", context.Milliseconds);
        Times($"Node {worker.Version}, a new worker", "The script alone, with a heap limit", worker.Milliseconds);

        Console.WriteLine();
        Report.Header(["Resident after calls", .. resident.Select((_, sample) => $"{sample * Calls / Samples}")]);
        Report.Row(["The Tools service", .. resident.Select(Megabytes)]);
        Report.Row(["Node, `vm` contexts", .. context.Resident.Select(Megabytes)]);
    }

    private static async Task<double> CallAsync(Api api, int number)
    {
        var arguments = new { a = number, b = 1 };
        var reply = await api.TryAsync(HttpMethod.Post, $"{Route}/invoke", new { arguments });
        return reply.Status == 200 && (int?)reply.Json["result"] == number + 1
            ? double.Parse(reply.Headers["Server-Timing"].Split("dur=")[1], CultureInfo.InvariantCulture)
            : throw new InvalidOperationException($"The call answered {reply}");
    }

    private static async Task<Peer> NodeAsync(string mode, int warmUp, int calls, CancellationToken cancellation)
    {
        using var node = Process.Start(
            new ProcessStartInfo("node", [PeerScript(), mode, Code, $"{warmUp}", $"{calls}", $"{calls / Samples}"])
            {
                RedirectStandardOutput = true,
            })!;
        var output = await node.StandardOutput.ReadToEndAsync(cancellation);
        return JsonSerializer.Deserialize<Peer>(output, JsonSerializerOptions.Web)!;
    }

    private static string PeerScript([CallerFilePath] string source = "") =>
        Path.Combine(Path.GetDirectoryName(source)!, "peer.mjs");

    private static void Times(string what, string includes, List<double> times) => Report.Row(
        what, includes, $"{times.Count}", $"{times.Percentile(50):0.00} ms", $"{times.Percentile(99):0.00} ms");

    private static string Megabytes(double bytes) => $"{bytes / 1e6:0} MB";

    private sealed record Peer(string Version, List<double> Milliseconds, List<double> Resident);
}
