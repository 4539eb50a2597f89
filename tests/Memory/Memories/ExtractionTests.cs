using System.Text.Json;
using System.Text.Json.Nodes;
using Google.Protobuf.WellKnownTypes;
using Parley.Contracts.Memories;

namespace Parley.Tests.Memory.Memories;

public sealed class ExtractionTests : MemoryTest
{
    [Fact]
    public async Task A_fact_is_stored_then_merged_and_then_superseded()
    {
        string[] replies =
        [
            Facts(("Lives in Oslo.", "new", 0), ("Has a cat.", "new", 0)),
            $"```json\n{Facts(("Oslo is home.", "repeats", 1), ("HAS A CAT.", "new", 0))}\n```",
            Facts(("Lives in Bergen.", "contradicts", 1)),
        ];
        await using var model = await ServeAsync(call => call.AnswerAsync(replies[call.Number - 1]));

        await ExtractAsync("run_1", "I live in Oslo with my cat.");
        await ExtractAsync("run_1", "I live in Oslo with my cat.");
        await ExtractAsync("run_2", "As I said, Oslo. And the cat.");
        var merged = (await Ann.GetAsync(Memories)).Items();
        await ExtractAsync("run_3", "I have moved to Bergen.");

        Assert.Equal(
            [("Has a cat.", 2), ("Lives in Oslo.", 2)],
            merged.Select(memory => (memory.Text("text"), (int)memory["mentions"]!)));
        Assert.Equal(["Lives in Bergen.", "Has a cat."], await RecallAsync(Ann, "Where do I live?"));
        var moved = (await Ann.GetAsync(Memories)).Items()[0];
        Assert.Equal(
            (merged[1].Text("id"), "conversation", "conv_1", "run_3"),
            (moved.Text("supersedes"), moved.Text("source"), moved.Text("conversation_id"), moved.Text("run_id")));
        await UntilErasedAsync("Oslo");

        Assert.Equal(3, model.Calls.Count);
        var shown = JsonNode.Parse(model.Calls[2].Messages[^1].Text("content"));
        Assert.Equal(("I have moved to Bergen.", "Lives in Oslo."), (shown.Text("user"), shown.Text("known.0.text")));
        Assert.DoesNotContain("Bergen", model.Calls[2].Messages[0].Text("content"));
    }

    [Fact]
    public async Task The_model_is_shown_an_old_memory_that_is_related_but_none_of_another_agent_or_user()
    {
        await StoreAsync(Ann, "Drives a red Volvo.");
        await StoreAsync(Ann, "Crashed a car once.", "insurer");
        await StoreAsync(Api.For("bob"), "Has a car as well.");
        await Task.WhenAll(Enumerable.Range(1, 10).Select(number => StoreAsync(Ann, $"Locker {number}")));
        await using var model = await ServeAsync(call => call.AnswerAsync(Facts(("Has no car.", "contradicts", 1))));

        await ExtractAsync("run_1", "I sold my car.", privateToAgent: true);

        var known = JsonNode.Parse(model.Calls[0].Messages[^1].Text("content")).Items("known")
            .Select(memory => memory.Text("text"));
        Assert.Equal(["Drives a red Volvo."], known.Where(text => !text.StartsWith('L')));

        // What one agent heard in private does not erase what all of them know.
        Assert.Equal(["Has no car."], await ListAsync(Ann, "?agent=bot"));
        Assert.Contains("Drives a red Volvo.", await ListAsync(Ann));
    }

    [Fact]
    public async Task A_turn_is_read_again_after_the_provider_has_failed()
    {
        await using var model = await ServeAsync(async call =>
        {
            var isFirstTry = await SqlAsync(
                "select id from memory.jobs where tenant = $1 and queue = 'memory_extraction' and last_error is null");
            await (isFirstTry is [_] ? call.SayAsync("{\"facts\": [") : call.AnswerAsync(Facts(("Skis.", "new", 0))));
        });

        await ExtractAsync("run_1", "I ski.");

        Assert.Equal(["Skis."], await ListAsync(Ann));
    }

    [Fact]
    public async Task Nothing_is_kept_of_a_turn_without_a_generative_model_or_a_usable_reply()
    {
        await ExtractAsync("run_1", "I live in Oslo.");
        await using var model = await ServeAsync(call => call.AnswerAsync("They live in Oslo."));
        await ExtractAsync("run_2", "I live in Oslo.");

        Assert.Single(model.Calls);
        Assert.Equal("", await TablesWithAsync("Oslo"));
    }

    [Fact]
    public async Task Forgetting_all_calls_off_the_turns_before_it()
    {
        var began = DateTime.UtcNow.AddMinutes(-1);
        await using var model = await ServeAsync(
            call => call.Number == 1 ? call.HangAsync() : call.AnswerAsync(Facts(("Skis.", "new", 0))));
        await Rpc.ExtractMemoriesAsync(new() { RunId = "run_1", Input = "I live in Oslo." }, AsService("ann"));
        await Wait.UntilAsync(() => Task.FromResult(model.Calls is [_]));

        await Ann.DeleteAsync(Memories);
        await Rpc.ExtractMemoriesAsync(
            new() { RunId = "run_2", Input = "Oslo, I said.", StartedAt = began.ToTimestamp() }, AsService("ann"));

        Assert.Equal("", await TablesWithAsync("Oslo"));
        await ExtractAsync("run_3", "I ski.");
        Assert.Equal(["Skis."], await ListAsync(Ann));
        Assert.Equal(2, model.Calls.Count);
    }

    private static string Facts(params (string Text, string Relation, int Known)[] facts) => JsonSerializer.Serialize(
        new { facts = facts.Select(fact => new { text = fact.Text, relation = fact.Relation, known = fact.Known }) });

    private async Task<FakeOpenAi> ServeAsync(Func<ModelCall, Task> script)
    {
        var model = await FakeOpenAi.StartAsync(script);
        await model.ServeAsync(Api);
        return model;
    }

    /// <summary>Returns when the turn has been read and its facts are in the index.</summary>
    private async Task ExtractAsync(string run, string input, bool privateToAgent = false)
    {
        var turn = new ExtractMemoriesRequest
        {
            RunId = run,
            ConversationId = "conv_1",
            Agent = "bot",
            PrivateToAgent = privateToAgent,
            Input = input,
            Answer = "Noted.",
        };
        await Rpc.ExtractMemoriesAsync(turn, AsService("ann"));
        await Wait.ForAsync(() => SqlAsync("select id from memory.jobs where tenant = $1"), jobs => jobs is []);
    }
}
