using System.Collections.Concurrent;
using System.Text.Json.Nodes;
using Grpc.Core;
using Grpc.Core.Interceptors;
using Microsoft.AspNetCore.Http;
using Microsoft.Extensions.Logging.Abstractions;
using Parley.Contracts.Plans;
using Parley.ServiceDefaults.Identity;
using Parley.ServiceDefaults.Plans;
using Parley.Tests.Gateway.Mcp;

namespace Parley.Tests.Plans;

public sealed class PermitTests : PlanTest
{
    private const string Script = "function run() { return 1; }";

    [Fact]
    public async Task Other_agents_are_refused_and_left_out_of_the_users_lists()
    {
        await BotAsync(Replies("Hello"));
        await KnownPlanAsync("""{"agents": ["bot", "hidden"]}""");
        await Api.PutAsync("/v1/agents/expert", new { instructions = "Know." });
        await Api.PutAsync("/v1/agents/hidden", new { instructions = "Hide." });
        var ada = await Api.TokenAsync("ada", agents: ["bot", "expert"]);

        Reply[] refusals = [await SendAsync(ada, "expert"), await CompleteAsync(Ada, "agent/expert")];

        Assert.All(refusals, refusal => Assert.Equal((403, "agent_not_allowed"), Outcome(refusal)));
        Assert.Equal("Plan \"free\" does not include the agent \"expert\".", refusals[0].Detail);
        Assert.Equal(["bot"], (await ada.GetAsync("/v1/agents")).Items().Select(agent => agent.Text("name")));
        Assert.Equal(["agent/bot"], (await ada.GetAsync("/v1/models")).Items().Select(model => model.Text("id")));
        Assert.Equal(["ask_bot"], (await ada.ListAsync("tools")).Intersect(["ask_bot", "ask_expert"]));
        Assert.Equal(3, (await Api.For("bob").GetAsync("/v1/agents")).Items().Count);

        // An operator's turn in her conversation is hers, which only the model call finds out.
        var run = await ada.PostAsync(Runs, new { input = "Hi" });
        await Api.PutAsync("/v1/plans/free", """{"agents": []}""");
        var turn = await Api.TryAsync(
            HttpMethod.Post, Runs, new { input = "Hi", conversation_id = run.Text("conversation_id") });
        Assert.Equal((403, "agent_not_allowed"), turn.Problem);
    }

    [Theory]
    [InlineData("small/model")]
    [InlineData("small/*")]
    [InlineData("cheap")]
    public async Task A_route_skips_the_models_that_the_plan_leaves_out(string allowed)
    {
        await Task.WhenAll(SayingAsync("big"), SayingAsync("small"));
        await Api.PutAsync("/v1/routes/default", """{"targets": ["big/model", "small/model"]}""");
        await Api.PutAsync("/v1/routes/cheap", """{"targets": ["small/model"]}""");
        await Api.PutAsync("/v1/routes/dear", """{"targets": ["big/model"]}""");
        await Api.PutAsync("/v1/agents/bot", """{"instructions": "Help."}""");
        await Api.PutAsync("/v1/agents/expert", """{"instructions": "Help.", "model": "dear"}""");
        await PlanAsync($$"""{"models": ["{{allowed}}"]}""");

        Reply[] refusals = [await CompleteAsync(Ada, "big/model"), await SendAsync(Ada, "expert")];
        var listed = (await Ada.GetAsync("/v1/models")).Items().Select(model => model.Text("id"));

        Assert.Equal("small", (await SendAsync(Ada)).Json.Text("output.text"));
        Assert.Equal("small/model", (await CompleteAsync(Ada)).Headers["Parley-Model"]);
        Assert.Equal("big/model", (await CompleteAsync(Api.For("bob"))).Headers["Parley-Model"]);
        Assert.All(refusals, refusal => Assert.Equal((403, "model_not_allowed"), Outcome(refusal)));
        Assert.Equal(["cheap", "small/model"], listed.Intersect(["cheap", "dear", "big/model", "small/model"]));
    }

    [Fact]
    public async Task Only_the_tenants_plan_binds_side_work_and_its_routes_are_the_operators()
    {
        await BotAsync(Replies("safe"), """{"instructions": "Help.", "model": "small/model"}""");
        await SayingAsync("small");
        await Api.PutAsync(
            "/v1/agents/guarded",
            """{"instructions": "a", "model": "small/model", "guardrails": [{"type": "judge", "fail_open": true}]}""");
        await PlanAsync("""{"models": ["small/model"]}""");
        var judged = await SendAsync(Ada, "guarded");
        var speech = await Ada.TryAsync(
            HttpMethod.Post, "/v1/audio/speech", new { model = "fake/model", input = "Hi", voice = "alloy" });

        await TenantPlanAsync("""{"models": ["small/model", "default"]}""");

        Assert.Equal("small", judged.Json.Text("output.text"));
        Assert.Equal(200, (await SendAsync(Api)).Status);
        Assert.All(
            [speech, await SendAsync(Api, "guarded"), await CompleteAsync(Api)],
            refusal => Assert.Equal((403, "model_not_allowed"), Outcome(refusal)));
    }

    [Fact]
    public async Task Other_tools_are_not_offered_nor_reached_by_scripts_skills_toolsets_or_called_agents()
    {
        var reached = await RecordingToolAsync(approval: false);
        await using var shop = await LoopbackServer.StartAsync(http => http.Response.WriteAsJsonAsync("ok"));
        await Task.WhenAll(ToolsetAsync("shop", shop), ToolsetAsync("bank", shop), ScriptToolAsync("taught", Script));
        await Api.PutAsync("/v1/skills/extra", """{"description": "d", "instructions": "i", "tools": ["taught"]}""");
        await Api.PutAsync(
            "/v1/agents/helper", """{"instructions": "Help.", "tools": ["act"], "tool_choice": "act"}""");
        var model = await BotAsync(
            call => Has(call, "Help.")
                ? CallThenRepeat(("act", "{}"))(call)
                : CallThenRepeat(
                    ("act", "{}"), ("taught", "{}"), ("bank_pay", "{}"), ("agent_helper", """{"input": "Act"}"""),
                    ("run_code", """{"code": "await tools.act({})"}"""))(call),
            """
            {"instructions": "Act.", "tools": ["run_code", "act"], "toolsets": ["shop", "bank"], "agents": ["helper"],
             "skills": ["extra"], "skill_mode": "full"}
            """);
        await KnownPlanAsync("""{"tools": ["run_code", "shop", "bank_list"]}""");

        var run = await Ada.PostAsync(Runs, new { input = "Go" });

        var first = model.Calls.First(call => Has(call, "Act.")).Request;
        var ofHelper = model.Calls.First(call => Has(call, "Help.")).Request;
        Assert.Equal(
            ["agent_helper", "bank_list", "run_code", "shop_list", "shop_pay"],
            first.Items("tools").Select(tool => tool.Text("function.name")).Order());
        Assert.Equal((null, null), (ofHelper["tools"], ofHelper["tool_choice"]));
        Assert.Equal(4, run.Text("output.text").Split("unknown_tool").Length - 1);
        Assert.Empty(reached);

        await Api.For("bob").PostAsync(Runs, new { input = "Go" });
        Assert.Equal(3, reached.Count);

        static bool Has(ModelCall call, string instructions) =>
            call.Messages[0].Text("content").StartsWith(instructions, StringComparison.Ordinal);
    }

    [Fact]
    public async Task Other_tools_are_not_exposed_through_MCP_and_cannot_be_invoked()
    {
        var tool = new { kind = "javascript", description = "d", code = Script, exposed = true };
        await Task.WhenAll(Api.PutAsync("/v1/tools/mine", tool), Api.PutAsync("/v1/tools/theirs", tool));
        await KnownPlanAsync("""{"tools": ["mine"]}""");
        var ada = await Api.TokenAsync("ada");

        Assert.Equal(["mine"], (await ada.ListAsync("tools")).Intersect(["mine", "theirs"]));
        Assert.NotNull((await ada.TryToolAsync("theirs"))["error"]);
        Assert.Equal("tool_not_allowed", (await InvokeAsync(Ada, "theirs")).Text("error.code"));
        Assert.Equal(1, (int)(await InvokeAsync(Ada, "mine"))["result"]!);
        Assert.Equal(1, (int)(await InvokeAsync(Api.For("bob"), "theirs"))["result"]!);
    }

    [Fact]
    public async Task Inference_is_asked_only_while_the_tenant_has_a_plan()
    {
        var calls = new CallLog();
        var client = new Allowances.AllowancesClient(Stack.Channel("inference").Intercept(calls));
        using var gate = new PlanGate(client, Stack.Identity, TimeProvider.System, NullLogger<PlanGate>.Instance);
        var ada = new Caller(Api.Tenant, "ada", "key_test", [Scopes.Chat]);
        await gate.StartAsync(Cancellation);
        await Wait.UntilAsync(() => Task.FromResult(calls.Methods.Count > 1));

        Assert.Same(Permits.All, await gate.PermitsAsync(ada, Cancellation));
        await gate.CheckMessageAsync(ada, new(), Cancellation);
        Assert.Equal(["Watch"], calls.Methods.Distinct());

        await PlanAsync("""{"tools": []}""");
        await Wait.UntilAsync(async () => !(await gate.PermitsAsync(ada, Cancellation)).AllowsTool("act", null));
        await Api.DeleteAsync($"{Assignments}/users/ada");
        await Api.DeleteAsync("/v1/plans/free");
        await Wait.UntilAsync(async () => await gate.PermitsAsync(ada, Cancellation) == Permits.All);

        var refusal = await Assert.ThrowsAsync<RpcException>(async () => await client.WatchAsync(new(), AsService()));
        Assert.Equal(StatusCode.PermissionDenied, refusal.StatusCode);
        await gate.StopAsync(Cancellation);
    }

    private Task<JsonNode> ToolsetAsync(string name, LoopbackServer server)
    {
        const string spec = """
            {"openapi": "3.1.0", "info": {"title": "t"},
             "paths": {"/list": {"get": {"operationId": "list"}}, "/pay": {"get": {"operationId": "pay"}}}}
            """;
        return Api.PutAsync($"/v1/toolsets/{name}", new { kind = "openapi", spec, base_url = server.Address });
    }

    private sealed class CallLog : Interceptor
    {
        public ConcurrentQueue<string> Methods { get; } = [];

        public override AsyncUnaryCall<TResponse> AsyncUnaryCall<TRequest, TResponse>(
            TRequest request, ClientInterceptorContext<TRequest, TResponse> context,
            AsyncUnaryCallContinuation<TRequest, TResponse> continuation)
        {
            Methods.Enqueue(context.Method.Name);
            return continuation(request, context);
        }
    }
}
