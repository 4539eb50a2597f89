using System.Security.Cryptography;
using Microsoft.IdentityModel.Tokens;
using Parley.Tests.Gateway.OAuth;

namespace Parley.Tests.Gateway.Mcp;

public sealed class SecondGatewayTests(SecondGateway second) : StackTest, IClassFixture<SecondGateway>
{
    [Fact]
    public async Task Each_step_of_OAuth_can_reach_another_replica()
    {
        var here = await OAuthApp.RegisterAsync(Api);
        var there = here with { Gateway = second.Address };

        var tokens = (await here.RedeemAsync(await there.CodeAsync(Api))).Json;
        tokens = (await there.RefreshAsync(tokens)).Json;

        Assert.Equal(200, (await here.Holding(tokens).PingAsync()).Status);
        await there.RevokeAsync(tokens.Text("access_token"));
        await Wait.ForAsync(here.Holding(tokens).PingAsync, reply => reply.Status == 401);
    }

    [Fact]
    public async Task A_cancellation_stops_its_call_on_another_replica_and_no_other_clients_with_the_same_id()
    {
        var (arrived, dropped, release) = (0, 0, new TaskCompletionSource());
        await using var server = await LoopbackServer.StartAsync(async http =>
        {
            using var _ = http.RequestAborted.Register(() => Interlocked.Increment(ref dropped));
            Interlocked.Increment(ref arrived);
            await release.Task;
        });
        await Api.PutAsync("/v1/tools/hold", new
        {
            kind = "http",
            description = "Waits",
            url = server.Address,
            approval = false,
            exposed = true,
            timeout_ms = 300_000,
        });
        var (mine, theirs) = (await SessionAsync(), await SessionAsync());
        var (cancelled, spared) = (mine.TryToolAsync("hold"), theirs.ToolAsync("hold"));
        await Wait.UntilAsync(() => Task.FromResult(Volatile.Read(ref arrived) == 2));

        await (mine with { Address = second.Address }).PostMcpAsync(
            new { jsonrpc = "2.0", method = "notifications/cancelled", @params = new { requestId = 1 } });

        Assert.Equal("The request was cancelled.", (await cancelled).Text("error.message"));
        await Wait.UntilAsync(() => Task.FromResult(Volatile.Read(ref dropped) == 1));
        release.SetResult();
        Assert.Equal("""{"result":null}""", (await spared).ToJsonString());
    }

    [Fact]
    public async Task The_operator_can_limit_where_codes_go()
    {
        var earlier = await OAuthApp.RegisterAsync(Api, callback: "https://other.example/back");

        var registration = await (Api with { Address = second.Address }).TryAsync(
            HttpMethod.Post, "/oauth/register", new { redirect_uris = new[] { earlier.RedirectUri } });

        Assert.Equal((400, "invalid_redirect_uri"), OAuthApp.Refusal(registration));
        Assert.Equal(400, (await (earlier with { Gateway = second.Address }).OpenAsync()).Status);
    }

    [Fact]
    public async Task A_token_of_the_configured_issuer_acts_for_its_subject_with_the_scopes_that_both_allow()
    {
        await second.Tenant.ExposeAsync(
            "whoami", "function run(args) { return args; }", """{"bind": {"who": "user_id"}}""");
        var ada = second.Holding();

        var metadata = await ada.GetAsync("/.well-known/oauth-protected-resource");

        Assert.Equal(second.Issuer, metadata.Text("authorization_servers.1"));
        Assert.Equal(["whoami"], await ada.ListAsync("tools"));
        Assert.Equal("ada", (await ada.ToolAsync("whoami")).Text("who"));
        Assert.Equal(401, (await ada.TryAsync(HttpMethod.Get, "/v1/tools")).Status);
        Assert.Equal(401, (await (ada with { Address = Api.Address }).PingAsync()).Status);
    }

    [Fact]
    public async Task An_erasure_ends_on_every_replica_the_tokens_from_before_it_and_also_the_issuers()
    {
        var own = await second.Tenant.TokenAsync("erin") with { Address = second.Address };
        var issued = IssuedAt(DateTime.UtcNow.AddSeconds(-1));
        Assert.Equal((200, 200), ((await own.PingAsync()).Status, (await issued.PingAsync()).Status));

        await second.Tenant.DeleteAsync("/v1/users/erin");

        Assert.Equal((401, 401), ((await own.PingAsync()).Status, (await issued.PingAsync()).Status));
        Assert.Equal(200, (await IssuedAt(DateTime.UtcNow.AddSeconds(1)).PingAsync()).Status);

        Api IssuedAt(DateTime time) => second.Holding(token => (token.Claims["sub"], token.IssuedAt) = ("erin", time));
    }

    [Fact]
    public async Task Any_other_token_is_refused()
    {
        using var forger = ECDsa.Create(ECCurve.NamedCurves.nistP256);
        Action<SecurityTokenDescriptor>[] faults =
        [
            token => token.Audience = "https://other.example/mcp",
            token => token.Issuer = "https://other.example",
            token => (token.NotBefore, token.Expires) = (DateTime.UtcNow.AddHours(-2), DateTime.UtcNow.AddHours(-1)),
            token => token.Claims.Remove("sub"),
            token => token.SigningCredentials = null,
            token => token.SigningCredentials = new(new ECDsaSecurityKey(forger) { KeyId = "one" }, "ES256"),
        ];
        string[] scraps = ["a.b.c", "e30.e30.", "e30.W10.e30", "e30.e30.e30.e30.e30", "e30.eyJpc3MiOjF9.e30"];

        var replies = await Task.WhenAll(faults.Select(second.Holding)
            .Concat(scraps.Select(scrap => new Api(second.Address, scrap, "")))
            .Select(holder => holder.PingAsync()));

        Assert.All(replies, reply => Assert.Equal(401, reply.Status));
    }

    private async Task<Api> SessionAsync()
    {
        var reply = await Api.PostMcpAsync(
            """
            {"jsonrpc": "2.0", "id": 0, "method": "initialize", "params": {
              "protocolVersion": "2025-11-25", "capabilities": {}, "clientInfo": {"name": "test", "version": "1"}}}
            """);
        return Api.With("Mcp-Session-Id", reply.Headers["Mcp-Session-Id"]);
    }
}
