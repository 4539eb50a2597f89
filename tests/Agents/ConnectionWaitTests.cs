using System.Text.Json.Nodes;
using Microsoft.AspNetCore.Http;
using Npgsql;

namespace Parley.Tests.Agents;

public sealed class ConnectionWaitTests : AgentTest
{
    [Fact]
    public async Task A_run_waits_with_a_link_and_goes_on_when_its_own_user_connects()
    {
        var made = await RecordingToolAsync(approval: false);
        await NeedCrmAsync();
        await BotAsync(CallThenRepeat(("act", """{"n":1}""")), WithAct);
        var (ada, bob) = (await Api.TokenAsync("ada"), await Api.TokenAsync("bob"));

        var adas = await ada.PostAsync(Runs, new { input = "Go" });
        var bobs = await bob.PostAsync(Runs, new { input = "Go" });
        await ConnectCrmAsync(bob);
        await StatusAsync(bob, bobs.Text("id"), "completed");
        var meanwhile = await ada.GetAsync($"/v1/runs/{adas.Text("id")}");
        await ConnectCrmAsync(ada);
        var events = await EventsAsync(adas);

        var pending = Assert.Single(meanwhile.Items("pending"));
        Assert.Equal(
            ("connection", "act", """{"n":1}""", "crm", "<CRM>"),
            (pending.Text("kind"), pending.Text("name"), pending["arguments"]!.ToJsonString(),
                pending.Text("connection"), pending.Text("integration")));
        Assert.Contains("/connections/sign-in?", pending.Text("url"));
        Assert.Equal(("""{"done":2}""", 2), (TextOf(events), made.Count));
        Assert.Equal(
            ["tool.called", "call.halted", "run.waiting", "call.connected", "run.resumed", "call.retried"],
            events.Select(e => e.Name).SkipWhile(name => name != "tool.called")
                .TakeWhile(name => name != "tool.finished"));
    }

    [Fact]
    public async Task A_connection_that_is_made_just_before_the_wait_is_not_missed()
    {
        var noticed = new TaskCompletionSource(TaskCreationOptions.RunContinuationsAsynchronously);
        await RecordingToolAsync(approval: false);
        await NeedCrmAsync();
        await HttpToolAsync("slow", async http =>
        {
            await noticed.Task;
            await http.Response.WriteAsync("late");
        });
        await BotAsync(
            CallThenRepeat(("act", "{}"), ("slow", "{}")), """{"instructions": "Act.", "tools": ["act", "slow"]}""");
        var run = await Api.For("ada").PostAsync(Runs, new { input = "Go", background = true });
        using var stream = await Api.StreamAsync($"/v1/runs/{run.Text("id")}/events");

        await stream.UntilAsync("call.halted");
        await ConnectCrmAsync(Api.For("ada"));
        await Wait.UntilAsync(() => HasNoticeAsync(run));
        noticed.SetResult();

        Assert.Equal("{\"done\":1} \"late\"", TextOf(await stream.ToEndAsync()));
    }

    [Fact]
    public async Task A_called_agent_waits_for_the_tenants_connection_and_only_then_for_approval()
    {
        var made = await RecordingToolAsync();
        await NeedCrmAsync("tenant");
        await Api.PutAsync("/v1/agents/clerk", WithAct);
        await BotAsync(
            call => call.Request.Text("tools.0.function.name") == "act"
                ? CallThenRepeat(("act", "{}"))(call)
                : CallThenRepeat(("agent_clerk", """{"input": "Do it"}"""))(call),
            """{"instructions": "Delegate.", "agents": ["clerk"]}""");

        var run = await Api.For("ada").PostAsync(Runs, new { input = "Go" });
        await ConnectCrmAsync(Api);
        var asked = await Wait.ForAsync(
            () => Api.GetAsync($"/v1/runs/{run.Text("id")}"),
            now => now.Items("pending").Exists(call => call.Text("kind") == "approval"));
        Assert.Empty(made);
        var done = await AnswerAsync(asked, """{"approved": true}""");

        Assert.Equal(("connection", null), (run.Text("pending.0.kind"), run.At("pending.0.url")));
        Assert.Equal(("completed", 1), (done.Text("status"), made.Count));
    }

    [Fact]
    public async Task A_user_can_try_again_or_skip_the_call_but_not_make_up_its_result()
    {
        var made = await RecordingToolAsync();
        await NeedCrmAsync();
        await BotAsync(CallThenRepeat(("act", "{}")), WithAct);
        var run = await Api.For("ada").PostAsync(Runs, new { input = "Go" });

        var forged = await Api.TryAsync(
            HttpMethod.Post, $"/v1/runs/{run.Text("id")}/resume",
            new { call_id = run.Text("pending.0.call_id"), result = "paid" });
        var again = await AnswerAsync(run, """{"approved": true}""");
        var skipped = await AnswerAsync(again, """{"approved": false}""");

        Assert.Equal(["approved"], Fields(forged));
        Assert.Equal("connection", again.Text("pending.0.kind"));
        Assert.Contains("skipped, because <CRM> is not connected", skipped.Text("output.text"));
        Assert.Single(await EventsAsync(run), e => e.Name == "tool.called");
        Assert.Empty(made);
    }

    private async Task<bool> HasNoticeAsync(JsonNode run)
    {
        await using var database = NpgsqlDataSource.Create(Stack.Postgres);
        await using var query = database.CreateCommand("select true from agents.connection_notices where run_id = $1");
        query.Parameters.AddWithValue(run.Text("id"));
        return await query.ExecuteScalarAsync(Cancellation) is true;
    }
}
