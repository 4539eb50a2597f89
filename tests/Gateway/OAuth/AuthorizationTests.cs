using CsCheck;
using Parley.Gateway.OAuth.Server;
using Parley.Tests.Gateway.Mcp;

namespace Parley.Tests.Gateway.OAuth;

/// <summary>From the first 401 to the code.</summary>
public sealed class AuthorizationTests : StackTest
{
    private Api Anyone => Api with { Credential = null };

    [Fact]
    public async Task A_401_leads_to_the_metadata_whose_addresses_no_request_can_change()
    {
        var lying = Anyone.With("Host", "evil.example.com");

        var challenge = (await lying.PingAsync()).Headers["WWW-Authenticate"];
        var resource = await lying.GetAsync("/.well-known/oauth-protected-resource/mcp");
        var server = await lying.GetAsync("/.well-known/oauth-authorization-server");

        Assert.Equal($"Bearer resource_metadata=\"{Api.Address}.well-known/oauth-protected-resource/mcp\"", challenge);
        Assert.Equal($"{Api.Address}mcp", resource.Text("resource"));
        Assert.Equal(server.Text("issuer"), resource.Text("authorization_servers.0"));
        Assert.Equal($"{Api.Address}oauth/token", server.Text("token_endpoint"));
        Assert.Equal("""["S256"]""", server["code_challenge_methods_supported"]!.ToJsonString());
        Assert.DoesNotContain("openid", server["scopes_supported"]!.ToJsonString());
        Assert.DoesNotContain("evil", server.ToJsonString());
    }

    [Theory]
    [InlineData("""{"redirect_uris": []}""", "invalid_redirect_uri")]
    [InlineData("""{"redirect_uris": [null]}""", "invalid_redirect_uri")]
    [InlineData("""{"redirect_uris": ["/callback"]}""", "invalid_redirect_uri")]
    [InlineData("""{"redirect_uris": ["http://app.example/cb"]}""", "invalid_redirect_uri")]
    [InlineData("""{"redirect_uris": ["http://localhost.app.example/"]}""", "invalid_redirect_uri")]
    [InlineData("""{"redirect_uris": ["https://claude.ai@app.example/"]}""", "invalid_redirect_uri")]
    [InlineData("""{"redirect_uris": ["https://app.example/#x"]}""", "invalid_redirect_uri")]
    [InlineData("""{"redirect_uris": ["https://a.example/\nhttps://b.example/"]}""", "invalid_redirect_uri")]
    [InlineData("""{"redirect_uris": ["JavaScript:alert(1)"]}""", "invalid_redirect_uri")]
    [InlineData("""{"redirect_uris": ["app://cb"], "grant_types": ["password"]}""", "invalid_client_metadata")]
    [InlineData("""{"redirect_uris": ["app://cb"], "client_name": 7}""", "invalid_client_metadata")]
    [InlineData("[", "invalid_client_metadata")]
    public async Task A_bad_registration_is_refused(string body, string error) =>
        Assert.Equal((400, error), OAuthApp.Refusal(await Anyone.TryAsync(HttpMethod.Post, "/oauth/register", body)));

    [Fact]
    public async Task The_largest_registration_still_gets_a_token_that_fits_in_a_header()
    {
        var longest = OAuthApp.Callback.PadRight(1000, 'x');
        var app = await OAuthApp.RegisterAsync(Api, new string('語', 100), "client_secret_post", longest);

        var tokens = await app.ConnectAsync(Api);
        var longer = await Anyone.TryAsync(
            HttpMethod.Post, "/oauth/register", new { redirect_uris = new[] { longest + "x" } });

        Assert.InRange(tokens.Text("access_token").Length, 1, 8000);
        Assert.Equal(200, (await app.Holding(tokens).PingAsync()).Status);
        Assert.Equal((400, "invalid_redirect_uri"), OAuthApp.Refusal(longer));
    }

    [Theory]
    [InlineData("client_id", "AAAAAAAAAAAAAAAAAAAAAApBcHAKaHR0cHM6Ly9hcHAuZXhhbXBsZS9jYWxsYmFjaw")]
    [InlineData("redirect_uri", OAuthApp.Callback + "/more")]
    [InlineData("redirect_uri", null)]
    [InlineData("code_challenge", null)]
    [InlineData("code_challenge_method", "plain")]
    [InlineData("code_challenge_method", null)]
    [InlineData("response_type", "token")]
    [InlineData("response_mode", "form_post")]
    [InlineData("resource", "https://other.example/mcp")]
    [InlineData("state", "\0")]
    public async Task A_bad_request_is_refused_on_the_spot_and_sent_nowhere(string field, string? value)
    {
        var reply = await (await OAuthApp.RegisterAsync(Api)).ConsentAsync(Api, (field, value));

        Assert.InRange(reply.Status, 400, 401);
        Assert.DoesNotContain("Location", reply.Headers.Keys);
        Assert.DoesNotContain("html", reply.Headers["Content-Type"]);
    }

    [Fact]
    public async Task A_form_in_a_charset_that_cannot_be_read_is_refused()
    {
        using var form = new StringContent("a=b");
        form.Headers.ContentType = new("application/x-www-form-urlencoded", "utf-7");

        Assert.Equal((400, "invalid_request"), (await Anyone.TryAsync(HttpMethod.Post, "/oauth/token", form)).Problem);
    }

    [Fact]
    public async Task Only_a_form_with_a_live_key_or_user_token_gets_a_code()
    {
        var app = await OAuthApp.RegisterAsync(Api);
        var accessToken = app.Holding(await app.ConnectAsync(Api));

        var wrong = await app.ConsentAsync(Api with { Credential = "pk_mistyped" });
        var byLink = await app.OpenAsync(("decision", "allow"), ("password", Api.Credential), ("allowed", "chat"));
        var asOther = await app.ConsentAsync(await Api.TokenAsync("ada"), ("user", "bob"));
        var denied = await app.ConsentAsync(Api, ("decision", "deny"));

        Assert.Contains("wrong, revoked or expired", wrong.Body);
        Assert.DoesNotContain("pk_mistyped", wrong.Body);
        Assert.Equal((200, null), (byLink.Status, OAuthApp.Returned(byLink, "code")));
        Assert.Contains("cannot name another user", asOther.Body);
        Assert.Contains("wrong, revoked or expired", (await app.ConsentAsync(accessToken)).Body);
        Assert.Contains("Tick at least one", (await app.ConsentAsync(await Api.KeyAsync("models"))).Body);
        Assert.Equal(("access_denied", null), (OAuthApp.Returned(denied, "error"), OAuthApp.Returned(denied, "code")));
    }

    [Theory]
    [InlineData("http://127.0.0.1/cb", "http://127.0.0.1:4711/cb", true)]
    [InlineData("http://localhost:1/cb", "http://localhost:2/cb", true)]
    [InlineData("cursor://editor/cb", "cursor://editor/cb", true)]
    [InlineData("http://localhost:1/cb", "http://localhost:2/other", false)]
    [InlineData("http://localhost", "http://localhost:1@app.example", false)]
    [InlineData("https://app.example/cb", "https://app.example:8443/cb", false)]
    public void Only_the_port_of_a_loopback_address_may_differ(string registered, string asked, bool matches) =>
        Assert.Equal(matches, RedirectRules.Matches(registered, asked));

    [Fact]
    public void No_text_after_a_loopback_name_leads_off_the_machine() => Gen
        .OneOf<string>(":", "80", "@", ".", "/", "\\", "?", "#", "%2e", "\t", "app.example").Array[0, 5]
        .Holds(pieces =>
        {
            var address = $"http://localhost{string.Concat(pieces)}";
            Assert.True(!RedirectRules.IsWellFormed(address) || new Uri(address).Host == "localhost", address);
        }, cases: 2000);
}
