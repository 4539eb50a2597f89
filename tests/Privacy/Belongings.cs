using System.Text.Json.Nodes;
using Parley.Tests.Gateway.OAuth;

namespace Parley.Tests.Privacy;

/// <summary>Something that a path can name.</summary>
/// <param name="Id">What stands for the last parameter of its path.</param>
/// <param name="IsPersonal">It is the user's, and not the whole tenant's.</param>
internal sealed record Belonging(string Id, bool IsPersonal);

/// <summary>
/// One of everything that the API has a path for, in one tenant and for one user, with a request that each route
/// accepts. Paths have <c>{}</c> for a parameter. A new kind of thing is added here.
/// </summary>
internal sealed class Belongings(Api tenant, string server)
{
    public const string User = "ada";
    public const string TenantsSecret = "tenantssecret";
    public const string UsersSecret = "userssecret";

    private const string Words = "WORDS";

    private static readonly Dictionary<string, string> Bodies = new()
    {
        ["PUT /v1/providers/{}"] = """{"kind": "scripted", "script": [{"text": "WORDS"}]}""",
        ["PUT /v1/routes/{}"] = """{"targets": ["it/WORDS"]}""",
        ["PUT /v1/prices/{}/{}"] = """{"input": 1, "output": 1}""",
        ["PUT /v1/budgets/{}"] = """{"scope": {"agent": "WORDS"}, "period": "day", "max_runs": 1}""",
        ["PUT /v1/plans/{}"] = """{"messages_per_day": 1000}""",
        ["PUT /v1/plan-assignments/users/{}"] = """{"plan": "it"}""",
        ["PUT /v1/plan-assignments/tenants/{}"] = """{"plan": "isolation"}""",
        ["PUT /v1/secrets/{}"] = """{"value": "a secret of WORDS"}""",
        ["PUT /v1/connections/{}"] = """{"kind": "api_key", "for": "user"}""",
        ["PUT /v1/connections/{}/credential"] = """{"value": "a key of WORDS"}""",
        ["PUT /v1/tools/{}"] =
            """
            {"kind": "javascript", "description": "WORDS", "parameters": {"type": "object"},
             "code": "function run() { return 'WORDS'; }"}
            """,
        ["POST /v1/tools/{}/invoke"] = """{"arguments": {}}""",
        ["PUT /v1/toolsets/{}"] =
            """
            {"kind": "openapi", "base_url": "SERVER",
             "spec": "{openapi: 3.0.0, info: {title: t}, paths: {/WORDS: {get: {responses: {}}}}}"}
            """,
        ["PUT /v1/skills/{}"] = """{"description": "WORDS", "instructions": "WORDS"}""",
        ["PUT /v1/collections/{}"] = "{}",
        ["POST /v1/collections/{}/documents"] = """{"documents": [{"id": "it", "text": "Tea is WORDS."}]}""",
        ["POST /v1/collections/{}/search"] = """{"query": "tea"}""",
        ["POST /v1/collections/{}/context"] = """{"query": "tea"}""",
        ["POST /v1/collections/{}/answers"] = """{"query": "tea"}""",
        ["PUT /v1/collections/{}/sources/{}"] = """{"kind": "url", "url": "SERVER", "metadata": {"of": "WORDS"}}""",
        ["PUT /v1/agents/{}"] = """{"instructions": "WORDS", "model": "local/extractive", "escalation": true}""",
        ["POST /v1/agents/{}/runs"] = """{"input": "WORDS"}""",
        ["POST /v1/agents/{}/text-stream"] = """{"message": "WORDS"}""",
        ["POST /v1/agents/{}/ui-stream"] =
            """{"id": "chat", "messages": [{"role": "user", "parts": [{"type": "text", "text": "WORDS"}]}]}""",
        ["POST /v1/runs/{}/resume"] = """{"call_id": "call", "approved": true}""",
        ["POST /v1/runs/{}/fork"] = """{"step": 1}""",
        ["PATCH /v1/conversations/{}"] = """{"title": "WORDS"}""",
        ["PUT /v1/conversations/{}/context"] = """{"note": "WORDS"}""",
        ["PATCH /v1/conversations/{}/context"] = """{"note": "WORDS"}""",
        ["POST /v1/conversations/{}/escalate"] = """{"reason": "WORDS"}""",
        ["POST /v1/conversations/{}/messages"] = """{"text": "WORDS"}""",
        ["PUT /v1/conversations/{}/messages/{}/feedback"] = """{"rating": "up", "comment": "WORDS"}""",
    };

    private readonly Dictionary<string, Belonging> _things = [];

    /// <summary>The things that a path names, outermost first.</summary>
    public IEnumerable<Belonging> In(string path) => path.Split('/').Index()
        .Where(part => part.Item is "{}")
        .Select(part => string.Join('/', path.Split('/')[..(part.Index + 1)]))
        .Select(thing => _things.GetValueOrDefault(thing)
            ?? throw new KeyNotFoundException($"Add an example of {thing} to {nameof(Belongings)}."));

    public string Fill(string path)
    {
        var ids = new Queue<Belonging>(In(path));
        return string.Join('/', path.Split('/').Select(part => part is "{}" ? ids.Dequeue().Id : part));
    }

    /// <summary>A valid body that holds the words, where it holds any.</summary>
    public object? BodyOf(string method, string path, string words) => $"{method} {path}" switch
    {
        _ when method is "GET" or "DELETE" => null,
        "POST /v1/conversations/{}/attachments" => Api.Files(("note.txt", System.Text.Encoding.UTF8.GetBytes(words))),
        var route => Bodies.GetValueOrDefault(route, "{}").Replace(Words, words).Replace("SERVER", server),
    };

    public async Task MakeAsync(Api instance)
    {
        await MakeTenantsAsync(instance);
        await MakeUsersAsync();
    }

    private async Task MakeTenantsAsync(Api instance)
    {
        await instance.PutAsync("/v1/plans/isolation", new { messages_per_day = 1000 });
        Note("/v1/tenants/{}", tenant.Tenant);
        Note("/v1/plan-assignments/tenants/{}", tenant.Tenant);
        await SendAsync(instance, "PUT", "/v1/plan-assignments/tenants/{}", TenantsSecret);

        string[] named =
        [
            "providers", "routes", "prices/{}", "budgets", "plans", "secrets", "connections", "tools", "toolsets",
            "skills", "collections", "collections/{}/sources", "agents",
        ];
        Note("/v1/prices/{}", "it");
        foreach (var path in named.Select(kind => $"/v1/{kind}/{{}}"))
        {
            Note(path, "it");
            await SendAsync(tenant, "PUT", path, TenantsSecret);
        }

        await SendAsync(tenant, "POST", "/v1/collections/{}/documents", TenantsSecret);
        Note("/v1/collections/{}/documents/{}", "it");
        await ReadyAsync("/v1/collections/{}/documents/{}");
        Note("/v1/models/{}", "it");
        Note("/v1/agents/{}/versions/{}", "1");
        Note("/v1/tools/{}/versions/{}", "1");
        Note("/v1/keys/{}", (await tenant.PostAsync("/v1/keys", new { name = TenantsSecret })).Text("id"));

        await tenant.DeleteAsync("/v1/users/gone");
        Note("/v1/erasures/{}", (await tenant.GetAsync("/v1/erasures")).Text("data.0.id"));
    }

    private async Task MakeUsersAsync()
    {
        var user = tenant.For(User);
        var run = await SendAsync(user, "POST", "/v1/agents/{}/runs", UsersSecret);
        var messages = await user.GetAsync($"/v1/conversations/{run.Text("conversation_id")}/messages");
        Personal("/v1/users/{}", User);
        Personal("/v1/runs/{}", run.Text("id"));
        Personal("/v1/conversations/{}", run.Text("conversation_id"));
        Personal("/v1/conversations/{}/messages/{}", messages.Text("data.1.id"));
        Personal("/v1/agents/{}/ui-stream/{}", run.Text("conversation_id"));
        Personal("/v1/memories/{}", (await user.PostAsync("/v1/memories", new { text = UsersSecret })).Text("id"));
        Personal("/v1/plan-assignments/users/{}", User);
        await SendAsync(tenant, "PUT", "/v1/plan-assignments/users/{}", UsersSecret);

        var upload = await SendAsync(user, "POST", "/v1/conversations/{}/attachments", UsersSecret);
        Personal("/v1/conversations/{}/attachments/{}", upload.Text("data.0.id"));
        await ReadyAsync("/v1/conversations/{}/attachments/{}");
        await SendAsync(user, "PUT", "/v1/conversations/{}/context", UsersSecret);
        await SendAsync(user, "PUT", "/v1/conversations/{}/messages/{}/feedback", UsersSecret);
        await SendAsync(user, "PUT", "/v1/connections/{}/credential", UsersSecret);
        await SendAsync(user, "POST", "/v1/conversations/{}/escalate", UsersSecret);
        Personal("/v1/escalations/{}", (await tenant.GetAsync("/v1/escalations")).Text("data.0.id"));

        await (await OAuthApp.RegisterAsync(tenant, UsersSecret)).ConnectAsync(await tenant.TokenAsync(User));
        Personal("/v1/grants/{}", (await user.GetAsync("/v1/grants")).Text("data.0.id"));
    }

    private void Note(string path, string id) => _things[path] = new(id, IsPersonal: false);

    private void Personal(string path, string id) => _things[path] = new(id, IsPersonal: true);

    private Task<JsonNode> ReadyAsync(string path) =>
        Wait.ForAsync(() => tenant.GetAsync(Fill(path)), thing => thing.Text("status") is "ready");

    private Task<JsonNode> SendAsync(Api owner, string method, string path, string words) => method is "PUT"
        ? owner.PutAsync(Fill(path), BodyOf(method, path, words)!)
        : owner.PostAsync(Fill(path), BodyOf(method, path, words));
}
