using System.Globalization;
using Parley.Contracts.Inference;
using Parley.Tests.Inference;
using static Parley.Contracts.Inference.Inference;

namespace Parley.Tests.Plans;

public sealed class LimitTests : PlanTest
{
    [Fact]
    public async Task A_spent_plan_is_a_429_with_its_reset_on_every_way_in_and_nothing_is_stored()
    {
        var model = await BotAsync(Replies("Hello"));
        await KnownPlanAsync("""{"messages_per_hour": 0, "messages_per_day": 0}""");
        var (ada, tomorrow) = (await Api.TokenAsync("ada"), DateTime.UtcNow.Date.AddDays(1));
        var chat = """{"id": "c", "messages": [{"role": "user", "parts": [{"type": "text", "text": "Hi"}]}]}""";

        var own = await Task.WhenAll(
            SendAsync(ada),
            ada.TryAsync(HttpMethod.Post, Runs, new { input = "Hi", stream = true }),
            ada.TryAsync(HttpMethod.Post, Runs, new { input = "Hi", background = true }),
            ada.TryAsync(HttpMethod.Post, "/v1/agents/bot/ui-stream", chat),
            ada.TryAsync(HttpMethod.Post, "/v1/agents/bot/text-stream", new { message = "Hi" }));
        var openAI = await Task.WhenAll(
            CompleteAsync(Ada, "agent/bot"),
            CompleteAsync(Ada),
            Ada.TryAsync(HttpMethod.Post, Completions, Completion("agent/bot", stream: true)),
            Ada.TryAsync(HttpMethod.Post, Completions, Completion(stream: true)));

        Assert.All([.. own, .. openAI], reply => Assert.Equal((429, "plan_exceeded"), Outcome(reply)));
        Assert.All(own, reply => Assert.Equal($"{tomorrow:s}Z", reply.Json.Text("resets_at")));
        Assert.All(own, reply => Assert.True(DateTime.UtcNow.AddSeconds(RetryAfter(reply)) >= tomorrow));
        Assert.All(
            openAI,
            reply => Assert.Equal(($"{tomorrow:s}Z", 5), (reply.Json.Text("error.resets_at"), RetryAfter(reply))));
        Assert.Empty((await ada.GetAsync("/v1/runs")).Items());
        Assert.Empty((await ada.GetAsync("/v1/conversations")).Items());
        Assert.Empty(model.Calls);
        Assert.Equal(200, (await SendAsync(Api.For("bob"))).Status);
    }

    [Fact]
    public async Task Of_fifty_messages_at_once_a_plan_with_five_left_admits_five()
    {
        await BotAsync(Replies("Hello"));
        await PlanAsync("""{"messages_per_day": 6}""");
        await SendAsync(Ada);

        var replies = await Task.WhenAll(
            Enumerable.Range(0, 50).Select(index => index % 2 == 0 ? SendAsync(Ada) : CompleteAsync(Ada)));

        var outcomes = replies.CountBy(Outcome).ToDictionary();
        Assert.Equal((5, 45), (outcomes[(200, null)], outcomes[(429, "plan_exceeded")]));
        Assert.Equal(["messages_per_day 6/6"], await UsedAsync(Ada));
    }

    [Fact]
    public async Task A_turn_is_one_message_with_its_steps_the_agents_that_it_calls_and_its_extraction()
    {
        await Api.PutAsync("/v1/agents/helper", new { instructions = "Help." });
        var model = await BotAsync(
            call => call.Request["tools"] is null
                ? call.AnswerAsync("Helped")
                : CallThenRepeat(("agent_helper", """{"input": "Do it"}"""))(call),
            """{"instructions": "Delegate.", "agents": ["helper"], "memory": {"extract": true}}""");
        await PlanAsync("""{"messages_per_day": 1, "agents": ["bot"]}""");

        var run = await Ada.PostAsync(Runs, new { input = "I live in Oslo." });
        var again = await Ada.TryAsync(HttpMethod.Post, $"/v1/runs/{run.Text("id")}/regenerate", "{}");
        await Wait.UntilAsync(() => Task.FromResult(
            model.Calls.Any(call => call.Messages[0].Text("content").Contains("facts", StringComparison.Ordinal))));

        Assert.Contains("Helped", run.Text("output.text"));
        Assert.Equal((429, "plan_exceeded"), again.Problem);
        Assert.Equal(["messages_per_day 1/1"], await UsedAsync(Ada));
    }

    [Fact]
    public async Task A_message_that_is_sent_again_and_side_work_go_on_when_no_message_is_left()
    {
        await BotAsync(Replies("Hello"));
        await PlanAsync("""{"messages_per_day": 1}""");

        string?[] outcomes = [await ChatAsync("a"), await ChatAsync("b"), await ChatAsync("a"), await ChatAsync(null)];

        Assert.Equal<string?>([null, "plan_exceeded", null, null], outcomes);
        Assert.Equal(["messages_per_day 1/1"], await UsedAsync(Ada));
    }

    [Fact]
    public async Task A_message_that_fails_or_that_a_budget_refuses_uses_nothing_and_a_failover_counts_once()
    {
        await BotAsync(call => call.FailAsync(401, "No"));
        await SayingAsync("spare");
        await Api.PutAsync("/v1/routes/both", """{"targets": ["fake/model", "spare/model"]}""");
        await Api.PutAsync("/v1/budgets/none", """{"scope": {"user": "ada"}, "period": "hour", "max_tokens": 0}""");
        await PlanAsync("""{"messages_per_day": 1}""");

        var refused = await CompleteAsync(Ada, "both");
        await Api.DeleteAsync("/v1/budgets/none");
        var failed = await SendAsync(Ada);
        var used = await UsedAsync(Ada);
        var served = await Ada.PostAsync(Completions, Completion("both", n: 2));

        Assert.Equal((429, "budget_exceeded"), Outcome(refused));
        Assert.Equal("provider_refused", failed.Json.Text("error.code"));
        Assert.Equal(["messages_per_day 0/1"], used);
        Assert.Equal(2, served.Items("choices").Count);
        Assert.Equal(["messages_per_day 1/1"], await UsedAsync(Ada));
    }

    [Fact]
    public async Task A_change_of_plan_keeps_what_the_periods_have_used()
    {
        await Wait.UntilClearOfResetAsync(TimeSpan.FromHours(1));
        await BotAsync(Replies("Hello"));
        await Api.PutAsync("/v1/budgets/hourly", new { period = "hour", max_runs = 9 });
        await UseAsync();
        await Api.PutAsync("/v1/plans/unused", "{}");
        await UseAsync();
        await PlanAsync("""{"messages_per_hour": 2}""");
        int[] statuses = [(await CompleteAsync(Ada)).Status, (await CompleteAsync(Ada)).Status];
        await PlanAsync("""{"messages_per_hour": 1, "messages_per_day": 5, "tokens_per_month": 100}""", "other");

        var limits = (await Ada.GetAsync("/v1/allowance")).Items("limits");
        var budget = await Api.GetAsync("/v1/budgets/hourly");

        var today = DateTime.UtcNow.Date;
        var hour = today.AddHours(DateTime.UtcNow.Hour + 1);
        Assert.Equal([200, 429], statuses);
        Assert.Equal(
            [
                $"messages_per_hour 2 0 {hour:s}Z", $"messages_per_day 2 3 {today.AddDays(1):s}Z",
                $"tokens_per_month 45 55 {today.AddDays(1 - today.Day).AddMonths(1):s}Z",
            ],
            limits.Select(limit => $"{limit["name"]} {limit["used"]} {limit["remaining"]} {limit.Text("resets_at")}"));
        Assert.Equal((3, $"{hour:s}Z"), ((int)budget["runs"]!, budget.Text("resets_at")));

        // The report waits until both calls are in the ledger.
        async Task UseAsync()
        {
            await CompleteAsync(Ada);
            await Ada.PostAsync("/v1/embeddings", new { model = "local/minilm", input = $"{Guid.NewGuid()}" });
            await Api.GetAsync("/v1/usage");
        }
    }

    [Fact]
    public async Task Spent_tokens_stop_messages_and_name_the_months_end_but_search_goes_on()
    {
        await BotAsync(Replies("Hello"), """{"instructions": "Greet {{ name }}.", "variables": {"name": "all"}}""");
        await KnownPlanAsync("""{"tokens_per_month": 200, "messages_per_day": 9}""");
        await CompleteAsync(Ada);

        // Only the prompt shows that the first is too long.
        var late = await Ada.PostAsync(
            Runs, new { input = "Hi", variables = new { name = new string('a', 200) }, background = true });
        var failed = await StatusAsync(Ada, late.Text("id"), "failed");
        var early = await Ada.TryAsync(HttpMethod.Post, Runs, new { input = new string('a', 200), background = true });
        await Api.PutAsync("/v1/plans/free", """{"tokens_per_month": 0, "messages_per_day": 9, "models": []}""");
        await Ada.PostAsync("/v1/memories", new { text = "My dog is called Rex." });
        var found = await Ada.PostAsync("/v1/memories/search", new { query = "Which pet?", min_score = 0 });
        await Ada.PostAsync("/v1/embeddings", new { model = "local/minilm", input = "Hello" });

        Assert.Equal("plan_exceeded", failed.Text("error.code"));
        Assert.Equal((429, "plan_exceeded"), early.Problem);
        Assert.EndsWith("-01T00:00:00Z", failed.Text("error.resets_at"));
        Assert.Equal(failed.Text("error.resets_at"), early.Json.Text("resets_at"));
        Assert.Single(found.Items());
        Assert.Equal("messages_per_day 1/9", (await UsedAsync(Ada))[0]);
    }

    [Fact]
    public async Task The_last_tokens_that_no_first_message_fits_in_are_plainly_spent()
    {
        await BotAsync(Replies("Hello"), """{"instructions": "Help."}""");

        // Seven bytes, 24 tokens of framing, and sixteen for the answer.
        await KnownPlanAsync("""{"tokens_per_month": 46}""");
        var refused = await Ada.TryAsync(HttpMethod.Post, Runs, new { input = "Hi", stream = true });
        await Api.PutAsync("/v1/plans/free", """{"tokens_per_month": 47}""");

        Assert.Equal((429, "plan_exceeded"), refused.Problem);
        Assert.Equal("Hello", (await SendAsync(Ada)).Json.Text("output.text"));
    }

    private static int RetryAfter(Reply reply) => int.Parse(reply.Headers["Retry-After"], CultureInfo.InvariantCulture);

    /// <summary>The code of the call's problem; null when it is answered.</summary>
    private async Task<string?> ChatAsync(string? message)
    {
        var request = new ChatRequest { Model = "default" };
        request.Messages.Add(new Contracts.Chat.Message { Role = "user", Text = "Hi" });
        if (message is not null)
        {
            request.MessageId = message;
        }

        var client = new InferenceClient(Stack.Channel("inference"));
        return (await Answer.ReadAsync(client.Chat(request, AsService("ada")))).Problem?.Code;
    }
}
