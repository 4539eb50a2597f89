using System.Text.Json.Nodes;

namespace Parley.Tests.Tools.Connections;

public sealed class DefinitionTests : ConnectionTest
{
    [Theory]
    [InlineData("""{"kind": "api_key", "value": " key-123456\n"}""", "Bearer key-123456||", "Bearer [secret]||")]
    [InlineData("""{"kind": "api_key", "header": "X-Key", "value": "key-123456"}""", "|key-123456|", "|[secret]|")]
    [InlineData(
        """{"kind": "api_key", "prefix": "Token token=", "value": "key-123456"}""",
        "Token token=key-123456||", "Token token=[secret]||")]
    [InlineData("""{"kind": "api_key", "query": "key", "value": "a&b=c d+e"}""", "||a&b=c d+e", "||[secret]")]
    [InlineData(
        """{"kind": "basic", "username": "ada", "password": "pässword"}""",
        "Basic YWRhOnDDpHNzd29yZA==||", "Basic [secret]||")]
    public async Task A_key_or_password_is_sent_where_it_belongs_and_never_comes_back(
        string definition, string sent, string told)
    {
        string? seen = null;
        Override("/me", 200, request =>
            seen = $"{request.Headers.Authorization}|{request.Headers["X-Key"]}|{request.Query["key"]}");

        var shown = await DefineAsync(definition);

        Assert.Equal(told, (await CallAsync(Api)).Text("result"));
        Assert.Equal(sent, seen);
        Assert.True((bool)shown["connected"]!);
        Assert.Empty(shown.AsObject().Select(field => field.Key).Intersect(["value", "username", "password"]));
    }

    [Fact]
    public async Task A_tool_is_shown_under_the_integration_of_its_connection()
    {
        await DefineAsync("""{"kind": "api_key", "value": "key-123456", "integration": "The Tracker"}""");

        Assert.Equal("The Tracker", (await Api.GetAsync(Route)).Text("integration"));
    }

    [Fact]
    public async Task Client_credentials_get_one_token_for_many_calls()
    {
        var shown = await DefineAsync(With(Provider.ClientConnection(), "token_parameters", new { audience = "api" }));

        Assert.Equal(FakeOAuth.ClientId, (await CallAsync(Api)).Text("result.person"));
        Assert.Equal(FakeOAuth.ClientId, (await CallAsync(Api.For("ada"))).Text("result.person"));

        Assert.Equal(
            ["audience=api", "grant_type=client_credentials", "scope=read write"],
            Assert.Single(Provider.TokenRequests).Select(field => $"{field.Key}={field.Value}").Order());
        Assert.False(shown.AsObject().ContainsKey("client_secret"));
    }

    [Fact]
    public async Task A_client_can_send_its_secret_in_the_form()
    {
        await DefineAsync(With(Provider.ClientConnection(), "client_auth", "post"));

        Assert.Equal(FakeOAuth.ClientId, (await CallAsync(Api)).Text("result.person"));
        Assert.Equal(FakeOAuth.ClientSecret, $"{Assert.Single(Provider.TokenRequests)["client_secret"]}");
    }

    [Fact]
    public async Task Each_user_has_a_key_of_their_own_and_is_asked_for_another_once_it_is_refused()
    {
        await DefineAsync(new { kind = "api_key", @for = "user" });
        var (ada, bob) = (await Api.TokenAsync("ada"), await Api.TokenAsync("bob"));
        Override("/me", 200, request => $"{request.Headers.Authorization == "Bearer key-of-ada"}");

        await ada.PutAsync($"{Connection}/credential", new { value = "key-of-ada" });
        await bob.DeleteAsync($"{Connection}/credential");

        Assert.Equal("True", (await CallAsync(Api.For("ada"))).Text("result"));
        Assert.False(await IsConnectedAsync(bob));
        AssertError("connection_required", await CallAsync(Api.For("bob")));
        AssertError("user_required", await CallAsync(Api));
        Assert.Equal((400, "user_required"), (await Api.TryAsync(HttpMethod.Post, $"{Connection}/sign-in")).Problem);

        Provider.Intercept = null;
        AssertError("connection_required", await CallAsync(Api.For("ada")));
        Assert.False(await IsConnectedAsync(ada));
    }

    [Fact]
    public async Task The_tenants_key_outlives_a_401_and_ends_when_it_is_disconnected()
    {
        await DefineAsync(new { kind = "api_key", value = "key-123456" });

        Assert.Contains("401", AssertError("http_error", await CallAsync(Api)));
        Assert.True(await IsConnectedAsync(Api));

        await Api.DeleteAsync($"{Connection}/credential");
        AssertError("connection_required", await CallAsync(Api));
        await Api.DeleteAsync(Connection);
        AssertError("connection_not_found", await CallAsync(Api));
    }

    [Fact]
    public async Task A_new_endpoint_drops_every_secret_and_a_new_label_keeps_them()
    {
        var definition = Provider.CodeConnection();
        await DefineAsync(definition);
        await SignInAsync(Api.For("ada"));

        await Api.PutAsync(Connection, With(With(definition, "client_secret", null), "integration", "Renamed"));
        Provider.ExpireTokens();
        Assert.Equal("account-1", (await CallAsync(Api.For("ada"))).Text("result.person"));

        var moved = With(definition, "token_url", $"{Provider.Address}/elsewhere");
        await RefusalAsync("client_secret", With(moved, "client_secret", null), Connection);
        Assert.True(await IsConnectedAsync(Api.For("ada")));
        await Api.PutAsync(Connection, moved);
        Assert.False(await IsConnectedAsync(Api.For("ada")));
    }

    [Fact]
    public async Task A_credential_stays_with_its_origins_and_is_dropped_when_they_are_widened()
    {
        var definition = With(Provider.CodeConnection(), "origins", new[] { Provider.Address, "https://a.example" });
        await DefineAsync(definition);
        await SignInAsync(Api.For("ada"));
        Assert.Equal("account-1", (await CallAsync(Api.For("ada"))).Text("result.person"));

        await Api.PutAsync(Connection, With(definition, "origins", new[] { "https://A.example:443/" }));
        AssertError("origin_not_allowed", await CallAsync(Api.For("ada")));
        Assert.True(await IsConnectedAsync(Api.For("ada")));

        await Api.PutAsync(Connection, definition);
        Assert.False(await IsConnectedAsync(Api.For("ada")));
        await SignInAsync(Api.For("ada"));
        await Api.PutAsync(Connection, Provider.CodeConnection());
        Assert.False(await IsConnectedAsync(Api.For("ada")));
    }

    [Fact]
    public async Task An_end_user_can_neither_see_nor_make_the_tenants_connection()
    {
        await DefineAsync(Provider.CodeConnection("tenant"));
        await Api.PutAsync("/v1/connections/own", Provider.CodeConnection());
        var ada = await Api.TokenAsync("ada");

        var missing = await CallAsync(Api.For("ada"));

        AssertError("connection_required", missing);
        Assert.Null(missing.At("error.sign_in.url"));
        AssertJson(
            """
            [{"name": "own", "kind": "oauth_authorization_code", "for": "user", "integration": "Tracker",
              "connected": false}]
            """,
            (await ada.GetAsync("/v1/connections"))["data"]);
        await AssertOutOfReachAsync(ada);
        Assert.Equal(403, (await ada.TryAsync(HttpMethod.Put, "/v1/connections/own", new { kind = "basic" })).Status);
        Assert.Equal(403, (await ada.TryAsync(HttpMethod.Delete, "/v1/connections/own")).Status);

        await SignInAsync(Api);
        Assert.Equal("account-1", (await CallAsync(Api.For("ada"))).Text("result.person"));
    }

    [Fact]
    public async Task Another_tenant_gets_nothing_of_a_connection()
    {
        await DefineAsync(new { kind = "api_key", value = "key-123456" });
        var stranger = await Stack.NewTenantAsync();

        Assert.Empty((await stranger.GetAsync("/v1/connections")).Items());
        await AssertOutOfReachAsync(stranger);
        Assert.Equal(404, (await stranger.TryAsync(HttpMethod.Delete, Connection)).Status);
        Assert.False((bool)(await stranger.PutAsync(Connection, new { kind = "api_key" }))["connected"]!);
        Assert.True(await IsConnectedAsync(Api));
    }

    [Theory]
    [InlineData("kind", "{}", "one of")]
    [InlineData("value", """{"kind": "api_key", "value": "a\r\nHost: b"}""", "one line")]
    [InlineData("value", """{"kind": "api_key", "for": "user", "value": "k"}""", "each user")]
    [InlineData("header", """{"kind": "api_key", "header": "host"}""", "set by Parley")]
    [InlineData("header", """{"kind": "api_key", "header": "a: b"}""", "valid name")]
    [InlineData("query", """{"kind": "api_key", "header": "a", "query": "b"}""", "cannot go with")]
    [InlineData("origins", """{"kind": "basic", "origins": ["https://a.example/api"]}""", "no path")]
    [InlineData("username", """{"kind": "basic", "username": "a:b"}""", "colon")]
    [InlineData("scopes", """{"kind": "basic", "scopes": []}""", "not a field")]
    [InlineData("token_url", """{"kind": "oauth_client_credentials"}""", "required")]
    [InlineData("scopes", """{"kind": "oauth_client_credentials", "scopes": ["a b"]}""", "words")]
    [InlineData("authorize_url", """{"kind": "oauth_authorization_code", "authorize_url": "javascript:a"}""", "http")]
    [InlineData(
        "authorize_parameters.state",
        """{"kind": "oauth_authorization_code", "authorize_parameters": {"state": "a"}}""", "set by Parley")]
    public async Task A_bad_definition_is_refused_with_the_field_and_the_reason(string field, string json, string says)
    {
        Assert.Contains(says, await RefusalAsync(field, JsonNode.Parse(json)!, Connection));
        Assert.Equal(404, (await Api.TryAsync(HttpMethod.Get, Connection)).Status);
    }

    private static async Task AssertOutOfReachAsync(Api api)
    {
        Assert.Equal(404, (await api.TryAsync(HttpMethod.Get, Connection)).Status);
        Assert.Equal(404, (await api.TryAsync(HttpMethod.Post, $"{Connection}/sign-in")).Status);
        Assert.Equal(404, (await api.TryAsync(HttpMethod.Put, $"{Connection}/credential", new { value = "k" })).Status);
        Assert.Equal(404, (await api.TryAsync(HttpMethod.Delete, $"{Connection}/credential")).Status);
    }
}
