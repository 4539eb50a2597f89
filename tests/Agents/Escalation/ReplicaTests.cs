using Npgsql;

namespace Parley.Tests.Agents.Escalation;

public sealed class ReplicaTests(FragileStack fragile) : RecoveryTest(fragile)
{
    [Fact]
    public async Task A_reply_reaches_the_streams_of_every_replica()
    {
        var chat = $"/v1/conversations/{(await Api.PostAsync("/v1/conversations")).Text("id")}";
        using var first = await Agents(0).StreamAsync($"{chat}/events");
        using var second = await Agents(1).StreamAsync($"{chat}/events");

        await Api.PostAsync($"{chat}/messages", new { text = "Hello" });

        foreach (var tab in new[] { first, second })
        {
            await tab.UntilAsync("message.created");
            Assert.Equal("Hello", (await tab.UntilAsync("message.created")).Data.Text("text"));
        }
    }

    [Fact]
    public async Task A_crash_between_the_decision_and_the_escalation_still_escalates_once()
    {
        var asked = new TaskCompletionSource(TaskCreationOptions.RunContinuationsAsynchronously);
        var model = await BotAsync(
            async call =>
            {
                asked.TrySetResult();
                await Damaged.Task;
                await call.CallToolsAsync(("escalate", """{"reason": "Stuck"}"""));
            },
            """{"instructions": "Help.", "escalation": {"notice": "Hold on.", "summary_model": null}}""");
        var run = await Api.PostAsync(Runs, new { input = "Hi", background = true });
        await asked.Task.WaitAsync(Wait.Patience, Cancellation);

        // While its conversation is locked, the run can decide but not carry the decision out.
        await using (var database = new NpgsqlConnection(Stack.Postgres))
        {
            await database.OpenAsync(Cancellation);
            await using var hold = new NpgsqlCommand(
                $"begin; select from memory.conversations where id = '{run.Text("conversation_id")}' for update",
                database);
            await hold.ExecuteNonQueryAsync(Cancellation);
            using var stream = await Api.StreamAsync($"/v1/runs/{run.Text("id")}/events");
            Damaged.SetResult();
            await stream.UntilAsync("run.escalated");
            await CrashAgentsAsync();
            hold.CommandText = "rollback";
            await hold.ExecuteNonQueryAsync(Cancellation);
        }

        await Wait.ForAsync(() => Stack.HealthAsync(Stack["agents"]), health => health == "");
        Assert.Equal("escalated", (await StatusAsync(Api, run.Text("id"), "completed")).Text("stop_reason"));
        Assert.Equal(
            ["user: Hi", "assistant: ", """tool: {"escalated":true}""", "notice: Hold on."],
            await TranscriptAsync(Api, run));
        Assert.Equal("Stuck", Assert.Single((await Api.GetAsync("/v1/escalations?status=all")).Items()).Text("reason"));
        Assert.Single(model.Calls, call => call.Request["tools"] is not null);
    }
}
