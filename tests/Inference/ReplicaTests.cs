using System.Collections.Concurrent;
using Grpc.Net.Client;
using Npgsql;
using Parley.AppHost;
using Parley.Contracts.Inference;
using Parley.ServiceDefaults.Identity;
using Parley.Tests.Inference.Money;
using static Parley.Contracts.Inference.Inference;

namespace Parley.Tests.Inference;

/// <summary>What needs an Inference process of the test's own, beside the shared one.</summary>
public sealed class ReplicaTests : MoneyTest
{
    private string Holds => $"from inference.holds where tenant = '{Api.Tenant}'";

    [Fact]
    public async Task Another_replica_has_a_new_route_at_once_and_sees_a_change_even_without_redis()
    {
        using var replica = await StartAsync(("ConnectionStrings__redis", $"{Stores.Redis},channelPrefix=unheard"));
        Assert.Equal(404, (await ChatAsync(replica, "ours")).Problem?.Status);

        await SayingAsync("mine", "Before");
        await RouteAsync("ours", "mine/model");
        Assert.Equal("Before", (await ChatAsync(replica, "ours")).Text);

        await SayingAsync("mine", "After");
        await Wait.UntilAsync(async () => (await ChatAsync(replica, "ours")).Text == "After");
    }

    [Fact]
    public async Task The_environments_provider_serves_every_tier_and_its_key_goes_nowhere_else()
    {
        var operators = await ServerAsync(call => call.AnswerAsync("Operator"));
        var tenants = await ServerAsync(call => call.AnswerAsync("Tenant"));
        using var replica = await StartAsync(
            ("OPENAI_API_KEY", "sk-operator"), ("OPENAI_BASE_URL", operators.BaseUrl), ("OPENAI_MODEL", "org/chosen"),
            ("PARLEY_EGRESS_ALLOW", new Uri(tenants.BaseUrl).Authority));

        Assert.Equal("openai/org/chosen", (await ChatAsync(replica, "cheapest")).Finished.Model);
        Assert.Equal("Operator", (await ChatAsync(replica, "openai/other")).Text);

        await Api.PutAsync("/v1/providers/openai", new { kind = "openai", base_url = tenants.BaseUrl });
        await Wait.UntilAsync(async () => (await ChatAsync(replica, "openai/other")).Text == "Tenant");

        Assert.Equal("Operator", (await ChatAsync(replica, "default")).Text);
        Assert.All(operators.Calls, call => Assert.Equal("Bearer sk-operator", call.Authorization));
        Assert.All(tenants.Calls, call => Assert.Equal("", call.Authorization));
    }

    [Fact]
    public async Task While_the_database_is_away_only_calls_without_a_budget_go_on_and_are_stored_later()
    {
        var postgres = await Stores.NewDatabaseAsync();
        var name = new NpgsqlConnectionStringBuilder(postgres).Database;
        var keyless = await ServerAsync(call => call.AnswerAsync("Hi"));
        using var replica = await StartAsync(
            ("ConnectionStrings__postgres", postgres), ("OPENAI_BASE_URL", keyless.BaseUrl));
        var identity = Stack.Identity.Sign(new(Api.Tenant, null, "key_test", [Scopes.Models]));
        await new Api(replica.Http, null, Api.Tenant).With(SignedIdentity.Header, identity)
            .PutAsync("/v1/budgets/anns", new { scope = new { user = "ann" }, period = "day", max_runs = 9 });
        await ChatAsync(replica, "default");

        await RunAsync(Stack.Postgres, $"alter database {name} allow_connections false");
        await RunAsync(
            Stack.Postgres, $"select pg_terminate_backend(pid, 60000) from pg_stat_activity where datname = '{name}'");
        Assert.Equal("Hi", (await ChatAsync(replica, "default")).Text);
        Assert.Equal(503, (await ChatAsync(replica, Request("default"), "ann")).Problem?.Status);
        await Wait.UntilAsync(
            () => Task.FromResult(replica.Output.Contains("usage entries wait", StringComparison.Ordinal)));

        await RunAsync(Stack.Postgres, $"alter database {name} allow_connections true");
        await replica.SignalAsync("TERM");
        await Wait.UntilAsync(() => Task.FromResult(replica.HasExited));

        Assert.Equal(2, keyless.Calls.Count);
        Assert.Equal(2L, await RunAsync(postgres, "select count(*) from inference.ledger where outcome = 'completed'"));
    }

    [Fact]
    public async Task Of_fifty_calls_at_once_on_two_replicas_one_without_redis_a_budget_or_plan_for_five_admits_five()
    {
        using var replica = await StartAsync(("ConnectionStrings__redis", $"127.0.0.1:{FreePort.Next()}"));
        var finish = new TaskCompletionSource();
        var provider = await PricedAsync(async call =>
        {
            await finish.Task;
            await call.AnswerAsync("Hi");
        });
        await BudgetAsync(""" "max_usd": 0.25 """);

        var calls = Enumerable.Range(0, 50)
            .Select(index => ChatAsync(index % 2 == 0 ? replica : Stack["inference"], Limited(5))).ToList();
        await Wait.UntilAsync(
            () => Task.FromResult(calls.Count(call => call.IsCompleted) + provider.Calls.Count == 50));
        finish.SetResult();

        var answers = await Task.WhenAll(calls);
        Assert.Equal(
            (5, 45), (provider.Calls.Count, answers.Count(answer => answer.Problem?.Code is "budget_exceeded")));
        Assert.Equal((0.25m, 0), await DollarsAsync());

        await Api.DeleteAsync("/v1/budgets/cap");
        await Api.PutAsync("/v1/plans/five", new { messages_per_day = 5 });
        await Api.PutAsync("/v1/plan-assignments/default", new { plan = "five" });
        await Wait.UntilClearOfResetAsync(TimeSpan.FromDays(1));
        var messages = await Task.WhenAll(Enumerable.Range(0, 50).Select(index => ChatAsync(
            index % 2 == 0 ? replica : Stack["inference"], new(Limited(5)) { MessageId = $"{index}" }, "ann")));
        Assert.Equal(
            (10, 45), (provider.Calls.Count, messages.Count(answer => answer.Problem?.Code is "plan_exceeded")));
    }

    [Fact]
    public async Task A_killed_replicas_reservation_is_settled_in_full_and_its_unbudgeted_call_is_estimated()
    {
        using var replica = await StartAsync();
        await PricedAsync(call => call.HangAsync());
        await BudgetAsync(""" "scope": {"user": "ann"}, "max_usd": 1 """);
        Task[] calls = [ChatAsync(replica, Limited(70), "ann"), ChatAsync(replica, Limited(70), "bob")];
        await Wait.UntilAsync(async () => await RunAsync(Stack.Postgres, $"select count(*) {Holds}") is 2L);

        replica.Kill();
        await Task.WhenAll(calls);

        Assert.Equal((0.7m, 0), await Wait.ForAsync(DollarsAsync, dollars => dollars.Reserved == 0));
        var usage = await UsageAsync();
        Assert.Equal((2, 70, true), ((int)usage["calls"]!, (int)usage["output_tokens"]!, (bool)usage["estimated"]!));
    }

    [Fact]
    public async Task A_replica_that_was_only_frozen_replaces_the_estimate_and_is_counted_once()
    {
        using var replica = await StartAsync();
        var finish = new TaskCompletionSource();
        var provider = await PricedAsync(async call =>
        {
            await finish.Task;
            await call.AnswerAsync("Hi");
        });
        await BudgetAsync(""" "max_usd": 1 """);
        var answer = ChatAsync(replica, Limited(70));
        await Wait.UntilAsync(() => Task.FromResult(provider.Calls.Count == 1));

        // Taking it off the roll saves the wait for its silence.
        await replica.SignalAsync("STOP");
        await RunAsync(Stack.Postgres, $"delete from inference.replicas where id in (select replica {Holds})");
        await Wait.ForAsync(DollarsAsync, dollars => dollars == (0.7m, 0));
        await replica.SignalAsync("CONT");
        finish.SetResult();

        Assert.Equal("Hi", (await answer).Text);
        await Wait.ForAsync(DollarsAsync, dollars => dollars == (AnswerCost, 0));
        var usage = await UsageAsync();
        Assert.Equal(
            (1, false, 1), ((int)usage["calls"]!, (bool)usage["estimated"]!, (int)(await StatusAsync())["runs"]!));
    }

    [Fact]
    public async Task A_providers_key_is_in_no_span_metric_or_log_even_when_the_provider_repeats_it()
    {
        const string key = "sk-never-to-be-seen-1234";
        var exported = new ConcurrentQueue<string>();
        await using var collector = await LoopbackServer.StartAsync(
            async http => exported.Enqueue(await new StreamReader(http.Request.Body).ReadToEndAsync()));
        using var replica = await StartAsync(
            ("OTEL_EXPORTER_OTLP_ENDPOINT", collector.Address), ("OTEL_EXPORTER_OTLP_PROTOCOL", "http/protobuf"),
            ("OTEL_INSTRUMENTATION_GENAI_CAPTURE_MESSAGE_CONTENT", "true"), ("Logging__LogLevel__Default", "Debug"),
            ("Logging__LogLevel__System.Net.Http", "Debug"), ("Logging__LogLevel__Grpc", "Debug"));
        await ProviderAsync(call => call.FailAsync(401, $"Wrong key {key}"), key: key);

        Assert.Equal("provider_refused", (await ChatAsync(replica, "fake/model")).Problem?.Code);
        await replica.EndAsync("TERM");

        var all = string.Concat(exported) + replica.Output;
        Assert.All(
            ["gen_ai.input.messages", "Hello?", "gen_ai.client.token.usage", "fake/model failed"],
            expected => Assert.Contains(expected, all, StringComparison.Ordinal));
        Assert.DoesNotContain(key, all, StringComparison.Ordinal);
    }

    private static async Task<object?> RunAsync(string postgres, string sql)
    {
        await using var database = NpgsqlDataSource.Create(postgres);
        await using var command = database.CreateCommand(sql);
        return await command.ExecuteScalarAsync(Cancellation);
    }

    private async Task<ServiceProcess> StartAsync(params (string Name, string Value)[] settings)
    {
        var replica = new ServiceProcess("inference");
        var shared = Stack["inference"].Settings.Select(setting => (setting.Key, setting.Value));
        foreach (var (name, value) in shared.Concat(settings))
        {
            replica.Settings[name] = value;
        }

        replica.Start();
        await Wait.ForAsync(() => Stack.HealthAsync(replica), health => health == "");
        return replica;
    }

    private Task<Answer> ChatAsync(ServiceProcess replica, string model) => ChatAsync(replica, Request(model));

    private async Task<Answer> ChatAsync(ServiceProcess replica, ChatRequest request, string? user = null)
    {
        using var channel = GrpcChannel.ForAddress(
            replica.Grpc, new() { HttpHandler = new SocketsHttpHandler { UseProxy = false } });
        return await Answer.ReadAsync(new InferenceClient(channel).Chat(request, AsService(user)));
    }
}
