using System.Text.Json.Nodes;
using Microsoft.Extensions.Configuration;
using Microsoft.Extensions.Logging.Abstractions;
using Npgsql;
using Parley.ServiceDefaults.Database;
using Parley.Tools.Calls;

namespace Parley.Tests.Tools.Calls;

public sealed class AuditTests : PipelineTest
{
    private const string Log = "/v1/tool-calls";

    [Fact]
    public async Task Every_call_is_logged_with_who_made_it_and_without_credentials()
    {
        await DefineAsync(""" "bind": {"for": "user_id"}, "effect": "write" """);
        await OutcomeAsync(Request("""{"user": {"Password": "a \" b"}, "n": "\u0000"}""", approvedBy: "user"), "a");
        await OutcomeAsync(Request("{not json"), "b");
        await InvokeAsync("""{"expression": "1 + 1"}""", "calculator");

        var first = await Api.GetAsync($"{Log}?tool={Name}&limit=1");
        var second = await Api.GetAsync($"{Log}?tool={Name}&after={first.Text("next")}");

        AssertJson("""[["b", "invalid_arguments", 0, null, "{not json"]]""", Summary(first));
        AssertJson(
            """[["a", "ok", 1, "user", {"user": {"Password": "[secret]"}, "n": "\ufffd", "for": "a"}]]""",
            Summary(second));

        static JsonArray Summary(JsonNode page) =>
        [
            .. page["data"]!.AsArray().Select(entry => new JsonArray(
                [.. "user outcome attempts approved_by arguments".Split().Select(name => entry![name]?.DeepClone())])),
        ];
    }

    [Fact]
    public async Task Only_an_operator_sees_the_calls_of_other_users_and_nobody_those_of_another_tenant()
    {
        await DefineAsync("");
        await OutcomeAsync(Request(), "a");

        Assert.Equal((1, 1), (await CountAsync(Api), await CountAsync(Api.For("a"))));
        foreach (var other in new[] { Api.For("b"), await Api.KeyAsync("tools"), await Stack.NewTenantAsync() })
        {
            Assert.Equal(0, await CountAsync(other));
        }

        Assert.Equal(403, (await (await Api.TokenAsync("a")).TryAsync(HttpMethod.Get, Log)).Status);
    }

    [Fact]
    public async Task Old_entries_and_counters_are_deleted()
    {
        await DefineAsync(""" "limits": {"each_user": {"per_day": 1}} """);
        await Task.WhenAll(OutcomeAsync(Request(), "a"), OutcomeAsync(Request(), "b"));
        await CountAsync(Api);
        await using var source = NpgsqlDataSource.Create($"{Stack.Postgres};Search Path=tools");
        var db = new Db(source);
        await db.ExecuteAsync(
            """
            update calls set started_at = now() - interval '31 days' where tenant = @Tenant and user_id = 'a';
            update counters set ends_at = now() - interval '2 hours' where tenant = @Tenant and user_id = 'a'
            """,
            new { Api.Tenant }, Cancellation);

        using var expiry = new Expiry(
            db, new ConfigurationBuilder().Build(), TimeProvider.System, NullLogger<Expiry>.Instance);
        await expiry.SweepAsync(Cancellation);

        Assert.Equal("b", Assert.Single((await Api.GetAsync(Log))["data"]!.AsArray())!.Text("user"));
        Assert.Equal(("ok", "daily_cap"), (await OutcomeAsync(Request(), "a"), await OutcomeAsync(Request(), "b")));
    }

    private static async Task<int> CountAsync(Api caller) =>
        (await caller.GetAsync($"{Log}?user=a"))["data"]!.AsArray().Count;
}
