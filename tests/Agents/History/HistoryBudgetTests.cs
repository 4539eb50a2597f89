namespace Parley.Tests.Agents.History;

public sealed class HistoryBudgetTests : HistoryTest
{
    private static readonly string Filler = string.Join(' ', Enumerable.Repeat("order 12345 für 東京", 20));

    [Fact]
    public async Task No_prompt_overflows_the_smallest_model_of_the_route_and_no_turn_is_lost()
    {
        await StartAsync();
        await Api.PutAsync("/v1/prices/fake/model", new { input = 1, output = 1, context_tokens = 100_000 });
        await Api.PutAsync("/v1/prices/fake/small", new { input = 1, output = 1, context_tokens = 2000 });
        await Api.PutAsync("/v1/routes/default", """{"targets": ["fake/model", "fake/small"]}""");

        for (var number = 1; number <= 10; number++)
        {
            await SayAsync($"Q{number} {Filler}");
        }

        Assert.All(Model.Calls, call => Assert.InRange(
            call.Messages.Sum(said => WindowTests.Tokenizer.Value.CountTokens(said.Text("content"))), 1, 1500));
        Assert.Equal(
            Enumerable.Range(1, 10).Select(number => $"Q{number}"),
            QuestionsIn($"{SummaryIn(LastTurn)} {Said(LastTurn)}"));
    }

    [Theory]
    [InlineData(3500)]
    [InlineData(200_000)]
    public async Task A_huge_turn_is_shortened_and_then_summed_up(int length)
    {
        await StartAsync(new { max_tokens = 1000 });

        await SayAsync($"Q1 {new string('x', length)}");
        await SayAsync("Q2");
        var shortened = Said(LastTurn);
        await SayAsync("Q3");

        Assert.Matches(@"\AQ1 x{3000,3333}… A1 Q2\z", shortened);
        Assert.Equal(("Q1", "Q2 A2 Q3"), (SummaryIn(LastTurn), Said(LastTurn)));
    }

    [Fact]
    public async Task The_model_reads_an_imported_greeting_and_an_operators_reply_but_no_notice()
    {
        await StartAsync();
        await PlantAsync(("assistant", "Hello"), ("user", "Help"), ("notice", "Wait"), ("operator", "Done"));

        await SayAsync("Q1");

        Assert.Equal(
            [
                "assistant: Hello", "user: Help",
                "assistant: [A person named \"Support\" wrote this reply, not the assistant.]\nDone", "user: Q1",
            ],
            LastTurn.Messages.Skip(1).Select(said => $"{said.Text("role")}: {said.Text("content")}"));
    }

    [Fact]
    public async Task Bad_settings_are_refused_by_name()
    {
        var history = new { max_tokens = 5, max_messages = 0, summary_model = " " };

        var refusal = await Api.TryAsync(
            HttpMethod.Put, "/v1/agents/bot", new { instructions = "x", history, title_model = "" });

        Assert.Equal(
            ["history.max_messages", "history.max_tokens", "history.summary_model", "title_model"], Fields(refusal));
    }
}
