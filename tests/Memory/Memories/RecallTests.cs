using System.Text.Json;
using System.Text.Json.Nodes;

namespace Parley.Tests.Memory.Memories;

public sealed class RecallTests : MemoryTest
{
    private const string Search = $"{Memories}/search";

    [Fact]
    public async Task An_answer_is_found_by_its_question_and_a_line_by_its_speaker()
    {
        string[] lines =
        [
            "Bo: Morning, Ida!", "Ida: I play the cello.", "Bo: I play the cello as well, Ida.", "Ida: Fancy that.",
            "Bo: Nice weather.", "Ida: Rather cold.", "Bo: What is your dog called?", "Ida: Biscuit.", "Bo: Sweet.",
            "Ida: See you.",
        ];
        foreach (var line in lines)
        {
            await StoreAsync(Ann, line);
        }

        Assert.Contains("Ida: Biscuit.", (await RecallAsync(Ann, "What is the dog called?")).Take(2));
        Assert.Equal(lines[1], (await RecallAsync(Ann, "Does Ida play the cello?"))[0]);
        Assert.Equal(lines[2], (await RecallAsync(Ann, "Does Bo play the cello?"))[0]);
    }

    [Fact]
    public async Task A_date_in_the_query_favours_the_memories_of_that_time()
    {
        await Ann.PostAsync(Memories, new { text = "Had dinner with Ida.", occurred_at = "2024-03-04" });
        await Ann.PostAsync(Memories, new { text = "Had dinner with Bo.", occurred_at = "2024-07-20" });

        Assert.Equal("Had dinner with Ida.", (await RecallAsync(Ann, "Who came to dinner on 3 March 2024?"))[0]);
        Assert.Equal("Had dinner with Bo.", (await RecallAsync(Ann, "Who came to dinner in July 2024?"))[0]);
    }

    [Fact]
    public async Task A_memory_of_the_named_day_is_found_behind_hundreds_that_match_better()
    {
        await SqlAsync(
            """
            insert into memory.memories (id, tenant, user_id, text, metadata, occurred_at)
            select $1 || place, $1, 'ann', 'Dinner', '{}', '2020-01-01' from generate_series(1, 210) as place
            """);
        await Ann.PostAsync(Memories, new { text = "Had a late dinner out.", occurred_at = "2024-03-03" });

        var undated = await Ann.PostAsync(Search, new { query = "dinner", limit = 200 });

        Assert.Equal(Enumerable.Repeat("Dinner", 200), TextsOf(undated));
        Assert.Contains("Had a late dinner out.", await RecallAsync(Ann, "dinner, 2024-03-03"));
    }

    [Fact]
    public async Task A_model_reranks_more_memories_than_are_returned_and_an_unusable_reply_keeps_the_order()
    {
        await StoreAsync(Ann, "Likes tea.");
        await StoreAsync(Ann, "Avoids caffeine.");
        await using var model = await FakeOpenAi.StartAsync(call =>
        {
            var grades = JsonNode.Parse(call.Messages[^1].Text("content")).Items("passages").Select(passage =>
                new { number = (int)passage["number"]!, grade = passage.Text("text").Contains("caffeine") ? 9 : 1 });
            return call.AnswerAsync(call.Number == 1 ? JsonSerializer.Serialize(new { grades }) : "No idea.");
        });
        await model.ServeAsync(Api);
        var token = await Api.TokenAsync("ann");

        var reranked = await token.PostAsync(Search, new { query = "tea", limit = 1, rerank = true });
        var failed = await token.PostAsync(Search, new { query = "Tea?", limit = 1, rerank = true });
        var named = await token.TryAsync(HttpMethod.Post, Search, new { query = "tea", rerank = "smartest" });

        Assert.Equal(["Avoids caffeine."], TextsOf(reranked));
        Assert.Equal(0.9, (double)reranked.At("data.0.score")!);
        Assert.Equal(("Likes tea.", "rerank_failed"), (failed.Text("data.0.text"), failed.Text("warnings.0")));
        Assert.Equal(403, named.Status);
    }
}
