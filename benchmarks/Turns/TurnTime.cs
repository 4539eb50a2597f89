using System.Diagnostics;
using System.Text;

namespace Parley.Benchmarks.Turns;

/// <summary>
/// The time of a whole turn by the length of its conversation, which is made of real turns. The peer is a client that
/// keeps the same conversation itself, and sends all of it to the same loopback model through Parley's proxy.
/// </summary>
internal static class TurnTime
{
    private const int Samples = 100;
    private const string Instructions = "Answer briefly.";

    private static readonly int[] Lengths = [10, 1000, 10_000];
    private static readonly string Answer = string.Concat(Enumerable.Repeat("It ships within two days. ", 12));

    public static async Task RunAsync(string data, CancellationToken cancellation)
    {
        await using var provider = await FakeOpenAi.StartAsync(call => call.AnswerAsync(Answer));
        var settings = new Dictionary<string, string>
        {
            ["OPENAI_API_KEY"] = "sk-loopback",
            ["OPENAI_BASE_URL"] = provider.BaseUrl,
            ["PARLEY_USER_REQUESTS_PER_MINUTE"] = "100000",
        };
        await using var parley = await ParleyInstance.StartAsync(data, settings, cancellation);
        var api = await new Api(parley.BaseAddress, parley.AdminKey, "default").KeyAsync("chat", "agents");
        await api.PutAsync("/v1/agents/plain", new { instructions = Instructions });

        var series = Array.ConvertAll(Lengths, length => new Series(api.For($"user-{length}"), provider, length));

        // In rounds, so that a slow moment of the machine falls on every length alike.
        for (var round = 0; round < Samples; round++)
        {
            cancellation.ThrowIfCancellationRequested();
            foreach (var one in series.Reverse())
            {
                await one.SampleAsync();
            }
        }

        Report.Header(
            "Messages", "Turn p50", "Turn p95", "Regenerate p50", "Prompt p50", "Whole history p50", "Its prompt");
        foreach (var one in series)
        {
            Report.Row(
                $"{one.Length:N0}", $"{one.Turns.Percentile(50):0.0} ms", $"{one.Turns.Percentile(95):0.0} ms",
                $"{one.Regenerations.Percentile(50):0.0} ms", $"{one.Prompts.Percentile(50):0.0} KB",
                $"{one.Peers.Percentile(50):0.0} ms", $"{one.PeerPrompt:0.0} KB");
        }
    }

    private static string Question(int number) => $"When will order {number} be shipped, and can I still change it?";

    private sealed class Series(Api user, FakeOpenAi provider, int length)
    {
        private string? _conversation;
        private int _turns;

        public int Length => length;

        public List<double> Turns { get; } = [];

        public List<double> Regenerations { get; } = [];

        public List<double> Prompts { get; } = [];

        public List<double> Peers { get; } = [];

        public double PeerPrompt { get; private set; }

        /// <summary>Each sample adds a turn, so a conversation that has grown by a fifth is begun again.</summary>
        public async Task SampleAsync()
        {
            if (2 * _turns >= 1.2 * length)
            {
                (_conversation, _turns) = (null, 0);
            }

            while (2 * _turns < length)
            {
                await TurnAsync();
            }

            var start = Stopwatch.GetTimestamp();
            var run = await TurnAsync();
            Turns.Add(Stopwatch.GetElapsedTime(start).TotalMilliseconds);
            Prompts.Add(LastPrompt());

            start = Stopwatch.GetTimestamp();
            Check((await user.PostAsync($"/v1/runs/{run}/regenerate")).Text("output.text"));
            Regenerations.Add(Stopwatch.GetElapsedTime(start).TotalMilliseconds);

            await PeerAsync();
        }

        private static void Check(string answer)
        {
            if (answer != Answer)
            {
                throw new InvalidOperationException($"The answer was: {answer}");
            }
        }

        private async Task<string> TurnAsync()
        {
            var run = await user.PostAsync(
                "/v1/agents/plain/runs", new { input = Question(_turns++), conversation_id = _conversation });
            Check(run.Text("output.text"));
            _conversation = run.Text("conversation_id");
            return run.Text("id");
        }

        private async Task PeerAsync()
        {
            var messages = Enumerable.Range(0, length + 1)
                .Select(place => place % 2 == 0
                    ? new { role = "user", content = Question(place / 2) }
                    : new { role = "assistant", content = Answer })
                .Prepend(new { role = "system", content = Instructions })
                .ToList();
            var start = Stopwatch.GetTimestamp();
            var reply = await user.PostAsync("/v1/chat/completions", new { model = "default", messages });
            Peers.Add(Stopwatch.GetElapsedTime(start).TotalMilliseconds);
            Check(reply.Text("choices.0.message.content"));
            PeerPrompt = LastPrompt();
        }

        // A summary's call may have come since.
        private double LastPrompt() => Encoding.UTF8.GetByteCount(provider.Calls
            .Last(call => call.Request.Text("messages.0.content").StartsWith(Instructions, StringComparison.Ordinal))
            .Request.ToJsonString()) / 1000.0;
    }
}
