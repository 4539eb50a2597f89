using System.Text.Json.Nodes;

namespace Parley.Tests.Privacy;

public sealed class RetentionTests : PrivacyTest
{
    private const string Settings = "/v1/privacy";

    [Fact]
    public async Task What_is_past_its_period_goes_and_nothing_else()
    {
        var other = await Stack.NewTenantAsync();
        await ScriptToolAsync("act", "function run() { return 1; }");
        await BotAsync(CallThenRepeat(("act", "{}")), WithAct);
        var (old, kept) = (await UseAsync(Api), await other.PostAsync("/v1/conversations", new { }));
        await AgeAsync(Api, days: 25);
        await AgeAsync(other, days: 25);
        var recent = await UseAsync(Api);

        await Api.PutAsync(
            Settings, new { retention_days = new { conversations = 20, memories = 20, tool_calls = 20 } });

        await OnlyAsync("/v1/conversations", recent.Run.Text("conversation_id"));
        await OnlyAsync("/v1/runs", recent.Run.Text("id"));
        await OnlyAsync("/v1/memories", recent.Memory.Text("id"));
        await OnlyAsync("/v1/tool-calls", recent.Run.Text("id"), field: "run_id");
        Assert.Equal(404, (await Api.TryAsync(HttpMethod.Get, $"/v1/runs/{old.Run.Text("id")}")).Status);
        Assert.Equal(kept.Text("id"), (await other.GetAsync("/v1/conversations")).Text("data.0.id"));
    }

    [Fact]
    public async Task An_old_run_goes_without_its_messages_unless_it_still_waits()
    {
        await RecordingToolAsync();
        var model = await BotAsync(
            call => call.Number == 2 ? call.CallToolsAsync(("act", "{}")) : call.AnswerAsync("Yes."), WithAct);
        var ended = await Api.PostAsync(Runs, new { input = "One" });
        var waiting = await Api.PostAsync(Runs, new { input = "Two" });
        await AgeAsync(Api, days: 8);

        await Api.PutAsync(Settings, new { retention_days = new { runs = 7 } });

        await OnlyAsync("/v1/runs", waiting.Text("id"));
        await Api.PostAsync(Runs, new { input = "Three", conversation_id = ended.Text("conversation_id") });
        Assert.Equal(["One", "Yes.", "Three"], model.Calls[2].Messages.Skip(1).Select(said => said.Text("content")));
    }

    [Fact]
    public async Task A_tenant_has_one_sweep_which_comes_back_until_no_period_is_left()
    {
        await Task.WhenAll(Enumerable.Range(1, 5).Select(
            days => Api.PutAsync(Settings, new { retention_days = new { runs = days } })));
        await Wait.ForAsync(SweepsAsync, sweeps => sweeps == "parked");

        await Api.PutAsync(Settings, new { });

        Assert.Equal("", await SweepsAsync());

        Task<string?> SweepsAsync() => SqlAsync<string>(
            """
            select coalesce(string_agg(case when wake_at > now() then 'parked' else 'due' end, ' '), '')
            from gateway.jobs where tenant = @Tenant and queue = 'retention'
            """);
    }

    [Fact]
    public async Task The_settings_are_the_tenants_own()
    {
        var other = await Stack.NewTenantAsync();
        var set = await Stack.Operator.PutAsync($"{Settings}?tenant={Api.Tenant}", """{"redact": ["card"]}""");

        Assert.Equal(set.ToJsonString(), (await Api.GetAsync(Settings)).ToJsonString());
        Assert.Empty((await other.GetAsync(Settings)).Items("redact"));
        Assert.Equal(403, (await other.TryAsync(HttpMethod.Get, $"{Settings}?tenant={Api.Tenant}")).Status);
        foreach (var refused in new[] { Api.For("ada"), await Api.TokenAsync("ada"), await Api.KeyAsync("chat") })
        {
            Assert.Equal(403, (await refused.TryAsync(HttpMethod.Put, Settings, new { })).Status);
        }
    }

    [Theory]
    [InlineData("""{"retention": {"runs": 7}}""", "\"retention\" is not one of the fields: retention_days")]
    [InlineData("""{"retention_days": {"messages": 7}}""", "\"retention_days.messages\" is not a field")]
    [InlineData("""{"retention_days": {"runs": 0}}""", "\"retention_days.runs\" must be from 1")]
    [InlineData("""{"redact": ["name"]}""", "\"redact[0]\"")]
    [InlineData("""{"keep": ["example.com", null]}""", "\"keep[1]\" must be one email address")]
    public async Task A_setting_that_would_do_nothing_is_refused(string body, string detail)
    {
        var reply = await Api.TryAsync(HttpMethod.Put, Settings, body);

        Assert.Equal(400, reply.Status);
        Assert.Contains(detail, reply.Detail);
    }

    private static async Task<(JsonNode Run, JsonNode Memory)> UseAsync(Api api)
    {
        var run = await api.For("ada").PostAsync(Runs, new { input = "Go" });

        // Reading the audit log waits for what it has yet to write.
        await api.GetAsync("/v1/tool-calls");
        return (run, await api.For("ada").PostAsync("/v1/memories", new { text = "Likes tea" }));
    }

    private Task<string> OnlyAsync(string list, string id, string field = "id") => Wait.ForAsync(
        async () => string.Join(' ', (await Api.GetAsync(list)).Items().Select(item => item.Text(field))),
        ids => ids == id);

    private Task<int> AgeAsync(Api tenant, int days) => SqlAsync<int>(
        $"""
        with age as (select interval '{days} days' as span, '{tenant.Tenant}' as whose),
        a as (update memory.conversations set updated_at = updated_at - span from age where tenant = whose),
        b as (update memory.memories set updated_at = updated_at - span from age where tenant = whose),
        c as (update tools.calls set started_at = started_at - span from age where tenant = whose)
        update agents.runs set created_at = created_at - span from age where tenant = whose
        """);
}
