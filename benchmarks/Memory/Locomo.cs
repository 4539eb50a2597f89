using System.Diagnostics;
using Parley.Benchmarks.Retrieval;

namespace Parley.Benchmarks.Memory;

/// <summary>How many of the turns that answer a question are among the ten memories recalled for it.</summary>
internal static class Locomo
{
    private const int Depth = 10;

    public static async Task RunAsync(string dataFolder, CancellationToken cancellation)
    {
        if (Environment.GetEnvironmentVariable("PARLEY_TEST_DATA") is not { Length: > 0 } root)
        {
            Console.WriteLine("Skipped: PARLEY_TEST_DATA does not name the folder that holds memory/locomo*.json.");
            return;
        }

        await using var parley = await ParleyInstance.StartAsync(dataFolder, environment: null, cancellation);
        foreach (var path in Directory.GetFiles(Path.Combine(root, "memory"), "locomo*.json").Order())
        {
            await MeasureAsync(new Api(parley.BaseAddress, parley.AdminKey, "default"), path);
        }
    }

    public static async Task MeasureAsync(Api api, string path)
    {
        Console.WriteLine($"Evidence recall@{Depth} on {Path.GetFileName(path)}\n");
        Report.Header("Conversation", "Turns", "Questions", "Plain BM25 (peer)", "Parley");
        List<double> storing = [];
        List<Outcome> all = [];
        foreach (var dialogue in Dialogue.ReadAll(path))
        {
            var user = api.For($"{Path.GetFileNameWithoutExtension(path)}-{dialogue.Name}");
            foreach (var turn in dialogue.Turns)
            {
                var memory = new { text = turn.Text, metadata = new { id = turn.Id }, occurred_at = turn.SaidAt };
                var started = Stopwatch.GetTimestamp();
                await user.PostAsync("/v1/memories", memory);
                storing.Add(Stopwatch.GetElapsedTime(started).TotalMilliseconds);
            }

            var outcomes = await AskAsync(user, dialogue);
            Row(dialogue.Name, dialogue.Turns.Count, outcomes);
            all.AddRange(outcomes);
        }

        Row("All", storing.Count, all);
        var recalling = all.ConvertAll(outcome => outcome.Milliseconds);
        Console.WriteLine(
            $"\nStoring took {storing.Percentile(50):0} ms at p50 and {storing.Percentile(99):0} ms at p99, "
            + $"and recalling {recalling.Percentile(50):0} ms and {recalling.Percentile(99):0} ms.");
    }

    private static async Task<List<Outcome>> AskAsync(Api user, Dialogue dialogue)
    {
        var peer = new PlainBm25(dialogue.Turns.Select(turn => (turn.Id, turn.Text)));
        List<Outcome> outcomes = [];
        foreach (var question in dialogue.Questions)
        {
            var started = Stopwatch.GetTimestamp();
            var found = await user.PostAsync("/v1/memories/search", new { query = question.Text, limit = Depth });
            var time = Stopwatch.GetElapsedTime(started);
            outcomes.Add(new(
                Recall(question, peer.Rank(question.Text)),
                Recall(question, found.Items().Select(memory => memory.Text("metadata.id"))), time.TotalMilliseconds));
        }

        return outcomes;
    }

    private static double Recall(Question question, IEnumerable<string> ranking) =>
        (double)question.Evidence.Count(ranking.Take(Depth).ToHashSet().Contains) / question.Evidence.Count;

    private static void Row(string name, int turns, List<Outcome> outcomes) => Report.Row(
        name, $"{turns}", $"{outcomes.Count}", $"{outcomes.Average(outcome => outcome.Peer):0.000}",
        $"{outcomes.Average(outcome => outcome.Parley):0.000}");

    private sealed record Outcome(double Peer, double Parley, double Milliseconds);
}
