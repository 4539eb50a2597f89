using Parley.ServiceDefaults.Identity;

namespace Parley.Tests.Tools.Calls;

public sealed class LimitTests : PipelineTest
{
    private const string Refunds = """ "limits": {"daily_sum": {"argument": "amount", "max": 500}} """;

    [Fact]
    public async Task Fifty_refunds_at_once_never_pass_the_daily_sum()
    {
        await DefineAsync(Refunds);

        var outcomes = await Task.WhenAll(Enumerable.Range(0, 50).Select(_ => RefundAsync("99.99")));

        Assert.Equal([("daily_cap", 45), ("ok", 5)], outcomes.Order().CountBy(code => code).Select(Pair));
        Assert.Equal(("ok", "daily_cap"), (await RefundAsync("\"0.05\""), await RefundAsync("0.01")));

        static (string, int) Pair(KeyValuePair<string, int> count) => (count.Key, count.Value);
    }

    [Fact]
    public async Task An_amount_that_cannot_be_judged_is_refused()
    {
        await DefineAsync(Refunds);

        foreach (var amount in new[] { "-100", "null", "\"1e9\"", "\"1,000\"", "1e40", "[1]", "1, \"Amount\": 900" })
        {
            Assert.Equal("invalid_arguments", await RefundAsync(amount));
        }

        Assert.Equal("invalid_arguments", await OutcomeAsync(Request()));
    }

    [Fact]
    public async Task Past_the_sum_only_its_approver_lets_a_call_through()
    {
        await DefineAsync(""" "limits": {"daily_sum": {"argument": "amount", "max": 500, "approver": "operator"}} """);
        Assert.Equal("", await ApproverAsync(400));
        Assert.Equal("ok", await RefundAsync("400"));

        var refused = await InvokeAsync("""{"amount": 101}""");

        AssertError("approval_required", refused);
        Assert.Equal("operator", refused.Text("error.approver"));
        Assert.Equal(("", "operator"), (await ApproverAsync(100), await ApproverAsync(101)));
        Assert.Equal("approval_required", await OutcomeAsync(Request("""{"amount": 101}""", approvedBy: "user")));
        Assert.Equal("ok", await OutcomeAsync(Request("""{"amount": 101}""", approvedBy: "operator")));
        Assert.Equal("approval_required", await RefundAsync("1"));

        async Task<string> ApproverAsync(int amount) => (await Rpc.CheckAsync(
            new() { Name = Name, Version = 1, Arguments = $$"""{"amount": {{amount}}}""" }, AsService())).Approver;
    }

    [Fact]
    public async Task A_refused_request_gives_its_amount_back_and_one_that_may_have_worked_does_not()
    {
        var status = 400;
        await using var server = await LoopbackServer.StartAsync(http =>
        {
            http.Response.StatusCode = status;
            return Task.CompletedTask;
        });
        await DefineAsync(Refunds, server.Address);

        Assert.Equal("http_error", await RefundAsync("500"));
        status = 500;
        Assert.Equal("http_error", await RefundAsync("500"));
        Assert.Equal("daily_cap", await RefundAsync("1"));
    }

    [Theory]
    [InlineData("idempotent", "ok")]
    [InlineData("write", "daily_cap")]
    public async Task A_repeat_counts_once_only_where_it_has_no_second_effect(string effect, string repeated)
    {
        await DefineAsync($"""{Refunds}, "effect": "{effect}" """);

        Assert.Equal("ok", await OutcomeAsync(Request("""{"amount": 300}""", key: "a")));
        Assert.Equal(repeated, await OutcomeAsync(Request("""{"amount": 300}""", key: "a")));
        Assert.Equal("daily_cap", await OutcomeAsync(Request("""{"amount": 301}""", key: "a")));
        Assert.Equal("daily_cap", await OutcomeAsync(Request("""{"amount": 300}""", key: "b")));
    }

    [Fact]
    public async Task Each_user_has_a_share_of_the_tenants_calls_and_a_refusal_uses_none()
    {
        const string Limits = """ "limits": {"per_day": 3, "each_user": {"per_day": 2}} """;
        await DefineAsync(Limits);
        List<string> outcomes = [];

        foreach (var user in new[] { "a", "a", "a", "b", "b" })
        {
            outcomes.Add(await OutcomeAsync(Request(), user));
        }

        Assert.Equal(["ok", "ok", "daily_cap", "ok", "daily_cap"], outcomes);
        await DefineAsync($"""{Limits}, "retries": 1""");
        AssertError("daily_cap", await InvokeAsync());
    }

    [Fact]
    public async Task A_tool_has_a_rate_and_a_cap_for_each_run()
    {
        await DefineAsync(""" "limits": {"per_run": 1} """);
        Assert.Equal(
            (null, "run_cap", null), (await InRunAsync("a"), await InRunAsync("a"), await InRunAsync("b")));

        await DefineAsync(""" "limits": {"per_minute": 1} """);
        var outcomes = await Task.WhenAll(Enumerable.Range(0, 5).Select(_ => InvokeAsync()));

        // The minute may turn between two of them.
        Assert.InRange(outcomes.Count(outcome => outcome["error"] is null), 1, 2);
        Assert.Contains("Try again in", AssertError("rate_limited", outcomes.First(one => one["error"] is not null)));

        async Task<string?> InRunAsync(string run) => (await Rpc.InvokeAsync(
            Request(), Stack.Identity.For(Caller.Parley(Api.Tenant) with { RunId = run }, Cancellation))).Error?.Code;
    }

    [Fact]
    public async Task Bad_terms_are_refused_by_name()
    {
        (string Field, string Json)[] cases =
        [
            ("limits.per_day", """ "limits": {"per_day": 0} """),
            ("limits", """ "limits": {"per_hour": 5} """),
            ("limits.daily_sum.max", """ "limits": {"daily_sum": {"argument": "a"}} """),
            ("limits.each_user", """ "limits": {"each_user": {"per_run": 1}} """),
            ("retries", """ "effect": "write", "retries": 1 """),
            ("cache_seconds", """ "effect": "idempotent", "cache_seconds": 1 """),
            ("bind.a", """ "bind": {"a": "password"} """),
            ("bind.b", """ "bind": {"b": null} """),
            ("access.users", """ "access": {"users": [null]} """),
        ];
        foreach (var (field, json) in cases)
        {
            var tool = $$"""{"kind": "javascript", "description": "d", "code": "{{Echo}}", {{json}}}""";
            Assert.NotEmpty(await RefusalAsync(field, tool));
        }
    }

    private Task<string> RefundAsync(string amount) => OutcomeAsync(Request($$"""{"amount": {{amount}}}"""));
}
