namespace Parley.Tests.Agents.History;

public sealed class TitleTests : HistoryTest
{
    [Theory]
    [InlineData(null, "Q1", 0)]
    [InlineData("local/extractive", "Q1", 0)]
    [InlineData("cheapest", "A trip to Oslo", 1)]
    public async Task Only_a_model_that_the_agent_names_writes_a_title_and_only_once(
        string? writer, string title, int calls)
    {
        await StartAsync(
            titleModel: writer,
            script: call => IsDigest(call) ? call.AnswerAsync("\"A trip to Oslo.\"\nGood?") : AnswerOrSumUpAsync(call));

        await AskAsync(1, 2);

        Assert.Equal((title, calls), ((await User.GetAsync(Route)).Text("title"), Digests.Count));
    }

    [Fact]
    public async Task A_title_that_a_person_sets_while_the_model_writes_stays_even_if_it_is_the_extract()
    {
        await StartAsync(titleModel: "cheapest", script: async call =>
        {
            if (IsDigest(call))
            {
                await User.PatchAsync(Route, new { title = "Q1" });
            }

            await call.AnswerAsync("The model's");
        });

        await SayAsync("Q1");

        Assert.Equal(("Q1", 1), ((await User.GetAsync(Route)).Text("title"), Digests.Count));
    }

    [Fact]
    public async Task A_title_given_at_creation_costs_no_call()
    {
        await StartAsync(titleModel: "cheapest");
        var conversation_id = (await User.PostAsync("/v1/conversations", new { title = "Mine" })).Text("id");

        await User.PostAsync(Runs, new { input = "Q1", conversation_id });
        await IdleAsync();

        Assert.Equal("Mine", (await User.GetAsync($"/v1/conversations/{conversation_id}")).Text("title"));
        Assert.Empty(Digests);
    }
}
