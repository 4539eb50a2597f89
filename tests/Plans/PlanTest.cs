using System.Text.Json.Nodes;
using Parley.Tests.Agents;

namespace Parley.Tests.Plans;

/// <summary>A tenant with the user Ada, whose plan the test sets.</summary>
public abstract class PlanTest : AgentTest
{
    protected const string Assignments = "/v1/plan-assignments";
    protected const string Completions = "/v1/chat/completions";

    /// <summary>A key that acts for her.</summary>
    protected Api Ada => Api.For("ada");

    public override async ValueTask InitializeAsync()
    {
        await base.InitializeAsync();
        await Wait.UntilClearOfResetAsync(TimeSpan.FromDays(1));
    }

    protected static object Completion(string model = "default", bool stream = false, int n = 1) =>
        new { model, stream, n, max_tokens = 5, messages = new[] { new { role = "user", content = "Hi" } } };

    protected static Task<Reply> CompleteAsync(Api api, string model = "default") =>
        api.TryAsync(HttpMethod.Post, Completions, Completion(model));

    protected static Task<Reply> SendAsync(Api api, string agent = "bot") =>
        api.TryAsync(HttpMethod.Post, $"/v1/agents/{agent}/runs", new { input = "Hi" });

    /// <summary>From problem details or from OpenAI's shape.</summary>
    protected static (int Status, string? Code) Outcome(Reply reply) =>
        (reply.Status, (string?)(reply.Json["code"] ?? reply.Json.At("error.code")));

    /// <summary>Each limit as "name used/limit".</summary>
    protected static async Task<List<string>> UsedAsync(Api api) => (await api.GetAsync("/v1/allowance"))
        .Items("limits").ConvertAll(limit => $"{limit["name"]} {limit["used"]}/{limit["limit"]}");

    /// <summary>Makes a plan and gives it to Ada.</summary>
    protected async Task PlanAsync(string definition, string name = "free")
    {
        await Api.PutAsync($"/v1/plans/{name}", definition);
        await Api.PutAsync($"{Assignments}/users/ada", new { plan = name });
    }

    /// <summary>As <see cref="PlanAsync"/>, and waits until Agents and Tools have heard that there are plans.</summary>
    protected async Task KnownPlanAsync(string definition)
    {
        await Api.PutAsync("/v1/agents/probe", new { instructions = "Be there." });
        await PlanAsync("""{"agents": [], "tools": []}""");
        await Wait.UntilAsync(async () => (await Ada.GetAsync("/v1/agents")).Items() is []);
        await Wait.UntilAsync(async () => (await InvokeAsync(Ada, "calculator"))["error"] is not null);
        await Api.DeleteAsync("/v1/agents/probe");
        await Api.PutAsync("/v1/plans/free", definition);
    }

    /// <summary>Has the operator hold this tenant to a plan, which has the tenant's name.</summary>
    protected async Task TenantPlanAsync(string definition)
    {
        await Stack.Operator.PutAsync($"/v1/plans/{Api.Tenant}", definition);
        await Stack.Operator.PutAsync($"{Assignments}/tenants/{Api.Tenant}", new { plan = Api.Tenant });
    }

    protected static Task<JsonNode> InvokeAsync(Api api, string tool) =>
        api.PostAsync($"/v1/tools/{tool}/invoke", new { arguments = new { expression = "1" } });

    protected Task SayingAsync(string provider) => Api.PutAsync(
        $"/v1/providers/{provider}", new { kind = "scripted", script = new[] { new { text = provider } } });
}
