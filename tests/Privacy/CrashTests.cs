using Parley.Tests.Agents;

namespace Parley.Tests.Privacy;

[Collection<RecoveryCollection>]
public sealed class CrashTests(FragileStack fragile) : PrivacyTest
{
    [Fact]
    public async Task An_erasure_outlives_its_client_the_gateway_and_a_service_and_an_export_does_not_pretend_to()
    {
        var ada = new Person(Api);
        await ScriptToolAsync("act", "function run(args) { return args; }");
        await BotAsync(CallThenRepeat(("act", $$"""{"note": "{{ada.Marker}}"}""")), WithAct);
        await ada.Api.PostAsync(Runs, new { input = ada.Marker });
        await Wait.ForAsync(() => Api.GetAsync("/v1/tool-calls"), calls => calls.Items().Count == 1);

        // Inference's other replica has to find out that this one will never answer.
        Stack["inference"].Kill();
        Stack["tools"].Kill();
        var erasing = Api.TryAsync(HttpMethod.Delete, ada.Path);
        await Assert.ThrowsAsync<HttpRequestException>(() => Download.OfAsync(Api, "bob"));
        var stuck = await Wait.ForAsync(
            () => Api.GetAsync("/v1/erasures"), list => list.Items() is [var one] && one["last_error"] is not null);
        Stack.Gateway.Kill();
        await Assert.ThrowsAsync<HttpRequestException>(() => erasing);
        var left = await Residue.FindAsync(Stack, ada.Marker);

        // As after a long outage, which would have used up any other job's tries.
        await SqlAsync<int>(
            """
            update gateway.jobs
            set leased_until = leased_until - interval '1 minute', failures = 100000, crashes = 1000, outages = 100000;
            delete from gateway.erasure_watchers;
            delete from tools.erasure_watchers
            """);
        await fragile.MendAsync();
        var receipt = await CompletedAsync(stuck.At("data.0")!);

        Assert.StartsWith("In tools:", stuck.Text("data.0.last_error"));
        Assert.Contains("tools.calls.arguments", left.Keys);
        Assert.DoesNotContain("agents.runs.input", left.Keys);
        Assert.Empty(await Residue.FindAsync(Stack, ada.Marker));
        Assert.Equal((1, 1), ((int?)receipt.At("erased.agents.runs"), (int?)receipt.At("erased.tools.calls")));
    }

    protected override Task<Stack> GetStackAsync() => fragile.MendAsync();
}
