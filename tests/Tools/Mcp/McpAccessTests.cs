using Microsoft.AspNetCore.Http;

namespace Parley.Tests.Tools.Mcp;

public sealed class McpAccessTests : McpTest
{
    [Fact]
    public async Task Tenants_and_users_never_share_a_session_and_each_tenant_enables_its_own_tools()
    {
        Server.Tools = [Tool("ping"), Tool("purge")];
        var other = await Stack.NewTenantAsync();
        await DefineAsync();
        await other.PutAsync(Toolset, Definition(""" "enabled_tools": ["ping"] """));

        Api[] callers = [Api, Api.For("ann"), Api.For("bob"), other, other.For("ann")];
        foreach (var caller in callers.Concat(callers))
        {
            await CallAsync(api: caller);
        }

        var sessions = Server.Calls.ConvertAll(call => call.Session);
        Assert.Equal(sessions[..5], sessions[5..]);
        Assert.Equal(5, sessions.Distinct().Count());
        Assert.Equal(404, (await other.TryAsync(HttpMethod.Post, "/v1/tools/crm_purge/invoke", "{}")).Status);
        AssertJson("{}", (await CallAsync("purge"))["result"]);
    }

    [Fact]
    public async Task Headers_and_secrets_are_sent_but_never_come_back()
    {
        await Api.PutAsync("/v1/secrets/crm", new { value = "first-secret" });
        var toolset = await DefineAsync(
            """ "headers": {"Authorization": "Bearer {{secrets.crm}}", "X-Api-Key": "a-literal-key"} """);
        Server.OnCall = (call, _, _) =>
            Task.FromResult(FakeMcpServer.Text($"{call.Headers["Authorization"]} {call.Headers["X-Api-Key"]}"));

        Assert.Equal("Bearer [secret] [secret]", (await CallAsync()).Text("result"));
        await Api.PutAsync("/v1/secrets/crm", new { value = "second-secret" });
        await CallAsync();

        Assert.Equal(
            ["Bearer first-secret", "Bearer second-secret"],
            Server.Calls.Select(call => call.Headers["Authorization"]));
        Assert.Equal(["Authorization", "X-Api-Key"], Strings(toolset, "header_names"));
        Assert.DoesNotContain("literal", $"{toolset}{await Api.GetAsync($"{Toolset}/tools")}");
    }

    [Fact]
    public async Task Each_user_calls_with_their_own_credential()
    {
        await Api.PutAsync("/v1/connections/crm", new { kind = "api_key", @for = "user", query = "key" });
        await Api.For("ann").PutAsync("/v1/connections/crm/credential", new { value = "key-of-ann" });
        await Api.For("bob").PutAsync("/v1/connections/crm/credential", new { value = "key-of-bob" });
        var definition = Definition(""" "connection": "crm" """);
        Assert.Equal((409, "user_required"), (await Api.TryAsync(HttpMethod.Put, Toolset, definition)).Problem);
        await Api.For("ann").PutAsync(Toolset, definition);

        await CallAsync(api: Api.For("bob"));
        await CallAsync(api: Api.For("ann"));
        AssertError("connection_required", await CallAsync(api: Api.For("eve")));

        Assert.Equal(["?key=key-of-bob", "?key=key-of-ann"], Server.Calls.Select(call => call.Query));
    }

    [Fact]
    public async Task A_token_that_the_server_rejects_is_renewed_and_the_call_runs_once()
    {
        var issued = 0;
        await using var issuer = await LoopbackServer.StartAsync(http => http.Response.WriteAsJsonAsync(
            new { access_token = $"token-{++issued}", token_type = "Bearer", expires_in = 3600 }));
        await Api.PutAsync("/v1/connections/crm", new
        {
            kind = "oauth_client_credentials",
            token_url = issuer.Address,
            client_id = "parley",
            client_secret = "the-client-secret",
        });
        await DefineAsync(""" "connection": "crm" """);
        Server.Intercept = (http, _) => Task.FromResult(
            (http.Response.StatusCode = http.Request.Headers.Authorization == "Bearer token-1" ? 401 : 200) == 401);

        AssertJson("{}", (await CallAsync())["result"]);
        Assert.Equal("Bearer token-2", Assert.Single(Server.Calls).Headers["Authorization"]);
    }

    [Fact]
    public async Task A_refusal_to_list_is_explained_without_the_credential()
    {
        Server.Intercept = async (http, _) =>
        {
            http.Response.StatusCode = 401;
            await http.Response.WriteAsync($"Bad key {http.Request.Headers["X-Api-Key"]}");
            return true;
        };

        var reply = await Api.TryAsync(
            HttpMethod.Put, Toolset, Definition(""" "headers": {"X-Api-Key": "wrong-key"} """));

        Assert.Equal((502, "http_error"), reply.Problem);
        Assert.Equal("The server answered 401: Bad key [secret]", reply.Detail);
        Assert.Empty((await Api.GetAsync("/v1/toolsets")).Items());
    }

    [Theory]
    [InlineData(404, "mcp_error")]
    [InlineData(200, "connection_failed")]
    public async Task An_ordinary_web_server_is_refused(int status, string code)
    {
        Server.Intercept = async (http, _) =>
        {
            (http.Response.StatusCode, http.Response.ContentType) = (status, "text/html");
            await http.Response.WriteAsync("<p>Welcome");
            return true;
        };

        Assert.Equal((502, code), (await Api.TryAsync(HttpMethod.Put, Toolset, Definition())).Problem);
    }

    [Fact]
    public async Task A_redirect_is_followed_within_the_server()
    {
        Server.Intercept = (http, _) =>
        {
            if (http.Request.Path == "/mcp")
            {
                http.Response.Redirect("/mcp/", permanent: false, preserveMethod: true);
            }

            return Task.FromResult(http.Request.Path == "/mcp");
        };
        await DefineAsync();

        AssertJson("""{"n": 1}""", (await CallAsync("ping", """{"n": 1}"""))["result"]);
    }

    [Theory]
    [InlineData(false, "http_error")]
    [InlineData(true, "mcp_error")]
    public async Task Neither_a_redirect_nor_a_legacy_endpoint_leads_to_another_server(bool legacy, string code)
    {
        var reached = false;
        await using var elsewhere = await LoopbackServer.StartAsync(_ =>
        {
            reached = true;
            return Task.CompletedTask;
        });
        Server.Intercept = async (http, message) =>
        {
            if (!legacy || message is not null)
            {
                (http.Response.StatusCode, http.Response.Headers.Location) = (legacy ? 405 : 307, elsewhere.Address);
                return true;
            }

            http.Response.ContentType = "text/event-stream";
            await http.Response.WriteAsync($"event: endpoint\ndata: {elsewhere.Address}/messages\n\n");
            await Task.Delay(Timeout.Infinite, http.RequestAborted);
            return true;
        };

        Assert.Equal((502, code), (await Api.TryAsync(HttpMethod.Put, Toolset, Definition())).Problem);
        Assert.False(reached);
    }
}
