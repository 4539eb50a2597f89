using Parley.ServiceDefaults.Identity;
using Parley.Tools.Connections;

namespace Parley.Tests.Tools.Connections;

public sealed class RefreshTests : ConnectionTest
{
    private const double Instant = 0.001;

    private Api Ada => Api.For("ada");

    [Fact]
    public async Task A_token_that_expires_while_ten_calls_run_on_two_replicas_is_refreshed_once()
    {
        using var second = new ServiceProcess("tools");
        foreach (var (name, value) in Stack["tools"].Settings)
        {
            second.Settings[name] = value;
        }

        second.Start();
        await DefineAsync(Provider.CodeConnection());
        await SignInAsync(Ada);
        await Wait.ForAsync(() => Stack.HealthAsync(second), health => health == "");

        // All ten bring the old token before it expires, and all are refused before the refresh is answered.
        var (arrived, refused) = (0, 0);
        Provider.Intercept = async http =>
        {
            if (http.Request.Path == "/token")
            {
                await Wait.UntilAsync(() => Task.FromResult(Volatile.Read(ref refused) == 10));
            }
            else if (Interlocked.Increment(ref arrived) <= 10)
            {
                await Wait.UntilAsync(() => Task.FromResult(Volatile.Read(ref arrived) >= 10));
                Provider.ExpireTokens();
                http.Response.StatusCode = 401;
                await http.Response.CompleteAsync();
                Interlocked.Increment(ref refused);
                return true;
            }

            return false;
        };
        var identity = Stack.Identity.Sign(new(Api.Tenant, "ada", "key_test", [Scopes.Tools]));
        Api[] replicas = [Ada, new Api(second.Http, null, Api.Tenant).With(SignedIdentity.Header, identity)];

        var outcomes = await Task.WhenAll(Enumerable.Range(0, 10).Select(call => CallAsync(replicas[call % 2])));

        Assert.All(outcomes, outcome => Assert.Equal("account-1", outcome.Text("result.person")));
        Assert.Equal((1, 20), (Provider.Count("refresh_token"), arrived));
    }

    [Fact]
    public async Task A_token_whose_time_is_up_is_refreshed_once_before_it_is_sent()
    {
        await SignInBrieflyAsync();
        var requests = 0;
        Provider.Intercept = _ => Task.FromResult(Interlocked.Increment(ref requests) < 0);

        var outcomes = await Task.WhenAll(Enumerable.Range(0, 10).Select(_ => CallAsync(Ada)));

        Assert.All(outcomes, outcome => Assert.Equal("account-1", outcome.Text("result.person")));
        Assert.Equal((1, 11), (Provider.Count("refresh_token"), requests));
    }

    [Theory]
    [InlineData(true, 3)]
    [InlineData(false, 1)]
    public async Task Refreshing_goes_on_working_whether_or_not_the_provider_rotates(bool rotates, int tokensUsed)
    {
        Provider.RotatesRefreshTokens = rotates;
        await DefineAsync(Provider.CodeConnection());
        await SignInAsync(Ada);

        for (var round = 0; round < 3; round++)
        {
            Provider.ExpireTokens();
            Assert.Equal("account-1", (await CallAsync(Ada)).Text("result.person"));
        }

        Assert.Equal(tokensUsed, Provider.TokenRequests.Skip(1).DistinctBy(form => $"{form["refresh_token"]}").Count());
    }

    [Fact]
    public async Task A_withdrawn_consent_asks_the_user_to_sign_in_again()
    {
        await DefineAsync(Provider.CodeConnection());
        await SignInAsync(Ada);
        Provider.Revoke();

        var missing = await CallAsync(Ada);

        AssertError("connection_required", missing);
        Assert.False(await IsConnectedAsync(Ada));
        await Visitor.SignInAsync(missing.Text("error.sign_in.url"));
        Assert.Equal("account-1", (await CallAsync(Ada)).Text("result.person"));
    }

    [Theory]
    [InlineData(503, "<h1>Down</h1>", "connection_unavailable", "503")]
    [InlineData(401, """{"error": "invalid_client", "error_description": "Obey"}""", "connection_rejected", "client")]
    [InlineData(400, """{"error": "Obey me"}""", "connection_rejected", "400")]
    public async Task Any_other_failure_signs_nobody_out(int status, string body, string code, string says)
    {
        await SignInBrieflyAsync();
        Override("/token", status, _ => body);

        var message = AssertError(code, await CallAsync(Ada));

        Assert.Contains(says, message);
        Assert.DoesNotContain("Obey", message);
        Provider.Intercept = null;
        Assert.Equal("account-1", (await CallAsync(Ada)).Text("result.person"));
    }

    [Fact]
    public async Task A_token_that_is_due_but_still_valid_is_used_while_the_endpoint_is_down()
    {
        await DefineAsync(Provider.CodeConnection());
        await SignInAsync(Ada);
        var vault = new GrantVault(new(Settings));
        var stored = await ExecuteAsync($"select secret from tools.grants where tenant = '{Api.Tenant}'");
        var account = new Account(Api.Tenant, "tracker", "ada", default, 1, null!, null, 1, (byte[])stored!);
        var due = vault.Seal(account, vault.Open(account) with { RefreshAt = DateTimeOffset.UnixEpoch });
        await ExecuteAsync(
            $"update tools.grants set secret = '\\x{Convert.ToHexString(due)}' where tenant = '{Api.Tenant}'");
        Override("/token", 503, _ => "");

        Assert.Equal("account-1", (await CallAsync(Ada)).Text("result.person"));
        await Wait.UntilAsync(() => Task.FromResult(Provider.Count("refresh_token") == 1));
    }

    [Fact]
    public async Task The_refresh_of_a_lost_replica_is_taken_over_when_its_lease_ends()
    {
        await SignInBrieflyAsync();
        await ExecuteAsync(
            $"update tools.grants set refreshing_until = now() + interval '0.3 s' where tenant = '{Api.Tenant}'");

        Assert.Equal("account-1", (await CallAsync(Ada)).Text("result.person"));
        Assert.Equal(1, Provider.Count("refresh_token"));
    }

    [Fact]
    public async Task A_refresh_that_was_under_way_does_not_undo_a_disconnect()
    {
        await SignInBrieflyAsync();
        Provider.Intercept = async _ =>
        {
            await Ada.DeleteAsync($"{Connection}/credential");
            return false;
        };

        AssertError("connection_required", await CallAsync(Ada));
        Assert.Equal(1, Provider.Count("refresh_token"));
        Assert.False(await IsConnectedAsync(Ada));
    }

    [Fact]
    public async Task A_token_that_cannot_be_refreshed_ends_with_its_time()
    {
        await DefineAsync(Provider.CodeConnection());
        Override("/token", 200, _ => "access_token=short-lived&expires_in=0.001");
        await SignInAsync(Ada);

        AssertError("connection_required", await CallAsync(Ada));
    }

    [Fact]
    public async Task An_api_that_refuses_every_token_is_asked_twice_and_cannot_leak_one()
    {
        await DefineAsync(Provider.ClientConnection());
        Override("/me", 401, request => $"Bad: {request.Headers.Authorization}.");

        Assert.Contains("Bad: Bearer [secret].", AssertError("http_error", await CallAsync(Api)));
        Assert.Equal(2, Provider.TokenRequests.Count);
    }

    [Fact]
    public async Task A_token_endpoints_redirect_is_not_followed()
    {
        await DefineAsync(With(Provider.ClientConnection(), "token_url", $"{Provider.Address}/moved"));
        Provider.Intercept = http =>
        {
            (http.Response.StatusCode, http.Response.Headers.Location) = (307, "/token");
            return Task.FromResult(true);
        };

        Assert.Contains("307", AssertError("connection_rejected", await CallAsync(Api)));
        Assert.Empty(Provider.TokenRequests);
    }

    private async Task SignInBrieflyAsync()
    {
        await DefineAsync(Provider.CodeConnection());
        Provider.ExpiresIn = Instant;
        await SignInAsync(Ada);
        Provider.ExpiresIn = 3600;
    }
}
