using System.Text.Json.Nodes;

namespace Parley.Tests.Agents;

public sealed class MessageUsageTests : AgentTest
{
    [Fact]
    public async Task Each_answer_has_its_own_steps_usage_and_the_conversation_their_total()
    {
        await ScriptToolAsync("act", "function run() { return 1; }");
        await BotAsync(CallThenRepeat(("act", "{}")), WithAct);
        await Api.PutAsync("/v1/prices/fake/model", new { input = 1, output = 2 });
        var browser = await Api.TokenAsync("u1");

        var run = await browser.PostAsync(Runs, new { input = "One" });
        var path = $"/v1/conversations/{run.Text("conversation_id")}";
        await browser.PostAsync(Runs, new { input = "Two", conversation_id = run.Text("conversation_id") });

        Assert.Equal(
            [null, (10, 5, 0.00002), null, (10, 5, 0.00002)],
            (await browser.GetAsync($"{path}/messages")).Items().Take(4).Select(UsageOf));
        Assert.Equal((40, 20, 0.00008), UsageOf(await browser.GetAsync(path)));
    }

    [Theory]
    [InlineData("safe", "completed", null, 20)]
    [InlineData("unsafe", "failed", 20, null)]
    public async Task What_leaves_no_message_goes_to_the_last_answer_or_else_to_the_question(
        string verdict, string status, int? ofQuestion, int? ofAnswer)
    {
        await BotAsync(
            Replies("Buy now", verdict),
            """{"instructions": "Help.", "guardrails": [{"type": "judge", "on": ["output"], "policy": "No."}]}""");

        var run = await Api.PostAsync(Runs, new { input = "Hi" });

        var path = $"/v1/conversations/{run.Text("conversation_id")}";
        var used = (await Api.GetAsync($"{path}/messages")).Items().ConvertAll(UsageOf);
        Assert.Equal((status, (20, 10, null)), (run.Text("status"), UsageOf(run)));
        Assert.Equal((ofQuestion, ofAnswer), (used[0]?.Input, used.ElementAtOrDefault(1)?.Input));
        Assert.Equal(UsageOf(run), UsageOf(await Api.GetAsync(path)));
    }

    private static (int Input, int Output, double? Cost)? UsageOf(JsonNode holder) => holder["usage"] is { } used
        ? ((int)used["input_tokens"]!, (int)used["output_tokens"]!, (double?)used["cost_usd"])
        : null;
}
