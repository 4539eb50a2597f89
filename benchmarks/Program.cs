using Parley.Benchmarks;
using Parley.Benchmarks.FirstToken;
using Parley.Benchmarks.Gateway;
using Parley.Benchmarks.Memory;
using Parley.Benchmarks.Recovery;
using Parley.Benchmarks.Retrieval;
using Parley.Benchmarks.Sandbox;
using Parley.Benchmarks.Start;
using Parley.Benchmarks.Turns;

// Each is given an empty data folder, and starts the real AppHost on it.
var benchmarks = new Dictionary<string, Func<string, CancellationToken, Task>>
{
    ["start"] = StartAndIdle.RunAsync,
    ["first-token"] = AddedFirstToken.RunAsync,
    ["gateway"] = Throughput.RunAsync,
    ["locomo"] = Locomo.RunAsync,
    ["recovery"] = TimeToRecover.RunAsync,
    ["sandbox"] = TrivialCall.RunAsync,
    ["scifact"] = SciFact.RunAsync,
    ["search-scale"] = SearchScale.RunAsync,
    ["turns"] = TurnTime.RunAsync,
};

if (args.Except(benchmarks.Keys).FirstOrDefault() is { } unknown)
{
    await Console.Error.WriteLineAsync(
        $"There is no benchmark {unknown}. Name any of: {string.Join(", ", benchmarks.Keys)}.");
    return 2;
}

Report.Machine();
foreach (var name in args is [] ? [.. benchmarks.Keys] : args)
{
    Console.WriteLine($"\n## {name}\n");
    var data = Directory.CreateTempSubdirectory("parley-benchmark-");
    try
    {
        using var limit = new CancellationTokenSource(TimeSpan.FromHours(1));
        await benchmarks[name](data.FullName, limit.Token);
    }
    finally
    {
        data.Delete(recursive: true);
    }
}

return 0;
