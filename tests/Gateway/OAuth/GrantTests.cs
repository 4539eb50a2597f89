using Parley.Tests.Gateway.Mcp;

namespace Parley.Tests.Gateway.OAuth;

/// <summary>From the code to the end of the grant.</summary>
public sealed class GrantTests : StackTest
{
    private static readonly (int, string?) InvalidGrant = (400, "invalid_grant");

    private OAuthApp _app = null!;

    public override async ValueTask InitializeAsync()
    {
        await base.InitializeAsync();
        _app = await OAuthApp.RegisterAsync(Api);
    }

    [Fact]
    public async Task A_token_opens_only_MCP_with_what_was_asked_for_and_ticked_and_held()
    {
        var tokens = await _app.ConnectAsync(
            await Api.KeyAsync("retrieval", "agents", "keys"), ("scope", "openid chat retrieval agents keys"));
        var holder = _app.Holding(tokens);

        Assert.Equal("retrieval offline_access", tokens.Text("scope"));
        Assert.Null(tokens["id_token"]);
        Assert.Equal(["fetch", "list_collections", "search"], await holder.ListAsync("tools"));
        Assert.Equal(401, (await holder.TryAsync(HttpMethod.Get, "/v1/collections")).Status);
        Assert.Equal(403, (await holder.For("ada").PingAsync()).Status);
        Assert.Equal(401, (await (holder with { Credential = tokens.Text("refresh_token") }).PingAsync()).Status);
        Assert.Equal("chat offline_access", (await _app.ConnectAsync(Api, ("scope", "chat"))).Text("scope"));
    }

    [Fact]
    public async Task A_grant_keeps_the_user_agents_and_collections_of_its_credential()
    {
        await Task.WhenAll(
            Api.AgentAsync("a"), Api.AgentAsync("b"), Api.CollectionAsync("x"), Api.CollectionAsync("y"));
        var key = await Api.PostAsync("/v1/keys", """{"name": "k", "collections": ["x"]}""");

        var ada = _app.Holding(await _app.ConnectAsync(await Api.TokenAsync("ada", ["a"])));
        var limited = _app.Holding(await _app.ConnectAsync(Api with { Credential = key.Text("key") }));
        var run = await ada.ToolAsync("ask_a", new { input = "Hi" });

        Assert.DoesNotContain("ask_b", await ada.ListAsync("tools"));
        Assert.Equal("ada", (await Api.GetAsync($"/v1/runs/{run.Text("run_id")}")).Text("user"));
        Assert.Equal("""["x"]""", (await limited.ToolAsync("list_collections"))["collections"]!.ToJsonString());
    }

    [Fact]
    public async Task A_code_works_once_for_its_own_client_and_proof_key()
    {
        var code = await _app.CodeAsync(Api);
        var other = await OAuthApp.RegisterAsync(Api, "Another app");

        Assert.Equal(InvalidGrant, OAuthApp.Refusal(await other.RedeemAsync(code)));
        Assert.Equal(InvalidGrant, OAuthApp.Refusal(await _app.RedeemAsync(code, ("code_verifier", new('x', 43)))));
        Assert.Equal(
            InvalidGrant, OAuthApp.Refusal(await _app.RedeemAsync(code, ("redirect_uri", "https://b.example/"))));
        Assert.Equal(400, (await _app.RedeemAsync(code, ("code_verifier", null))).Status);
        Assert.Equal(400, (await _app.RedeemAsync(code, ("resource", "https://other.example/mcp"))).Status);

        var holder = _app.Holding((await _app.RedeemAsync(code)).Json);
        Assert.Equal(200, (await holder.PingAsync()).Status);
        Assert.Equal(InvalidGrant, OAuthApp.Refusal(await _app.RedeemAsync(code)));
        await AssertEndedAsync(holder);
    }

    [Fact]
    public async Task A_client_with_a_secret_must_show_it()
    {
        var app = await OAuthApp.RegisterAsync(Api, method: "client_secret_post");
        var twin = await OAuthApp.RegisterAsync(Api, method: "client_secret_post");
        var code = await app.CodeAsync(Api);

        Assert.Equal((401, "invalid_client"), OAuthApp.Refusal(await (app with { Secret = null }).RedeemAsync(code)));
        Assert.Equal(401, (await (app with { Secret = twin.Secret }).RedeemAsync(code)).Status);
        Assert.Equal(200, (await app.RedeemAsync(code)).Status);
    }

    [Fact]
    public async Task Refresh_tokens_rotate_and_an_old_one_ends_the_grant()
    {
        var first = await _app.ConnectAsync(Api);
        var second = (await _app.RefreshAsync(first, ("scope", "chat retrieval tools agents"))).Json;
        var third = (await _app.RefreshAsync(second)).Json;

        Assert.Equal("chat retrieval offline_access", second.Text("scope"));
        Assert.Equal(200, (await _app.Holding(third).PingAsync()).Status);
        Assert.Equal(InvalidGrant, OAuthApp.Refusal(await _app.RefreshAsync(first)));
        Assert.Equal(InvalidGrant, OAuthApp.Refusal(await _app.RefreshAsync(third)));
        await AssertEndedAsync(_app.Holding(third));
    }

    [Fact]
    public async Task A_client_that_refreshes_in_several_places_at_once_stays_connected()
    {
        var tokens = await _app.ConnectAsync(Api);

        var replies = await Task.WhenAll(Enumerable.Range(0, 4).Select(_ => _app.RefreshAsync(tokens)));

        Assert.All(replies, reply => Assert.Equal(200, reply.Status));
        Assert.Equal(200, (await _app.RefreshAsync(replies[2].Json)).Status);
    }

    [Theory]
    [InlineData("access_token")]
    [InlineData("refresh_token")]
    public async Task Its_client_can_revoke_a_grant_with_either_token(string kind)
    {
        var tokens = await _app.ConnectAsync(Api);

        await (await OAuthApp.RegisterAsync(Api, "Another app")).RevokeAsync(tokens.Text(kind));
        Assert.Single((await Api.GetAsync("/v1/grants")).Items());

        Assert.Equal(200, (await _app.RevokeAsync(tokens.Text(kind))).Status);
        Assert.Equal(InvalidGrant, OAuthApp.Refusal(await _app.RefreshAsync(tokens)));
        await AssertEndedAsync(_app.Holding(tokens));
    }

    [Fact]
    public async Task A_grant_ends_with_its_key()
    {
        var key = await Api.PostAsync("/v1/keys", new { name = "short-lived" });
        var tokens = await _app.ConnectAsync(Api with { Credential = key.Text("key") });

        await Api.DeleteAsync($"/v1/keys/{key.Text("id")}");

        await AssertEndedAsync(_app.Holding(tokens));
        Assert.Equal(InvalidGrant, OAuthApp.Refusal(await _app.RefreshAsync(tokens)));
        Assert.Empty((await Api.GetAsync("/v1/grants")).Items());
    }

    [Theory]
    [InlineData(false)]
    [InlineData(true)]
    public async Task A_grant_outlasts_a_user_token_only_if_its_maker_said_so(bool offline_access)
    {
        var made = await Api.PostAsync("/v1/tokens", new { user = "ada", offline_access });

        await _app.RefreshAsync(await _app.ConnectAsync(Api with { Credential = made.Text("token") }));

        var grant = Assert.Single((await Api.GetAsync("/v1/grants")).Items());
        var beyond = (DateTime)grant["expires_at"]! - (DateTime)made["expires_at"]!;
        Assert.Equal(offline_access ? 30 : 0, Math.Ceiling(beyond.TotalDays));
    }

    [Fact]
    public async Task Grants_are_listed_and_revoked_by_their_user_and_by_whoever_manages_keys()
    {
        var (ada, bob) = (await Api.TokenAsync("ada"), await Api.TokenAsync("bob"));
        var holder = _app.Holding(await _app.ConnectAsync(Api, ("user", "ada")));
        var grant = Assert.Single((await ada.GetAsync("/v1/grants")).Items());
        var path = $"/v1/grants/{grant.Text("id")}";

        Assert.Equal(
            ("Test app", "app.example", "ada"), (grant.Text("client"), grant.Text("site"), grant.Text("user")));
        Assert.Single((await (await Api.KeyAsync("keys")).GetAsync("/v1/grants")).Items());
        foreach (var other in new[] { bob, Api.For("bob"), await Api.KeyAsync("chat"), await Stack.NewTenantAsync() })
        {
            Assert.Empty((await other.GetAsync("/v1/grants")).Items());
            Assert.Equal(404, (await other.TryAsync(HttpMethod.Delete, path)).Status);
        }

        await ada.DeleteAsync(path);
        await AssertEndedAsync(holder);
    }

    [Fact]
    public async Task Past_a_hundred_grants_of_one_user_the_one_unused_for_longest_ends()
    {
        var (oldest, bobs) = (await _app.ConnectAsync(Api), await _app.ConnectAsync(Api, ("user", "bob")));

        for (var count = 0; count < 100; count++)
        {
            await _app.CodeAsync(Api);
        }

        Assert.Equal(InvalidGrant, OAuthApp.Refusal(await _app.RefreshAsync(oldest)));
        Assert.Equal(200, (await _app.RefreshAsync(bobs)).Status);
    }

    private static async Task AssertEndedAsync(Api holder)
    {
        var reply = await Wait.ForAsync(holder.PingAsync, reply => reply.Status == 401);
        Assert.Contains("error=\"invalid_token\"", reply.Headers["WWW-Authenticate"]);
    }
}
