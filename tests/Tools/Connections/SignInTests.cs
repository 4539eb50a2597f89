using Microsoft.AspNetCore.WebUtilities;
using Parley.Contracts.Feed;
using Parley.ServiceDefaults.Identity;
using Parley.Tools.Connections;

namespace Parley.Tests.Tools.Connections;

public sealed class SignInTests : ConnectionTest
{
    private Api Ada => Api.For("ada");

    [Fact]
    public async Task Each_user_signs_in_by_the_link_in_their_failed_call_and_the_feed_says_so()
    {
        await DefineAsync(Provider.CodeConnection());

        foreach (var user in new[] { "ada", "bob" })
        {
            var missing = await CallAsync(Api.For(user));
            AssertError("connection_required", missing);
            Provider.Person = $"account of {user}";
            var page = await Visitor.SignInAsync(missing.Text("error.sign_in.url"));
            Assert.Contains("<h1>Tracker is connected</h1>", page.Body);
        }

        Assert.Equal("account of ada", (await CallAsync(Ada)).Text("result.person"));
        Assert.Equal("account of bob", (await CallAsync(Api.For("bob"))).Text("result.person"));
        Assert.Equal(["connection.ready tracker ada", "connection.ready tracker bob"], await FeedAsync(entries: 2));
    }

    [Fact]
    public async Task The_provider_is_asked_with_the_definitions_scopes_and_parameters()
    {
        var definition = With(Provider.CodeConnection(), "authorize_url", $"{Provider.Address}/authorize?team=a");
        var shown = await DefineAsync(With(definition, "authorize_parameters", new { prompt = "a&b" }));
        using var visitor = new Visitor();
        var link = await LinkAsync(Ada);

        var away = await visitor.SubmitAsync(link, await visitor.OpenAsync(link));

        var query = QueryHelpers.ParseQuery(new Uri(away.Headers["Location"]).Query);
        Assert.Equal($"{Api.Address}connections/callback/{Api.Tenant}/tracker", shown.Text("redirect_uri"));
        Assert.Equal(
            ["a", "a&b", "read write", shown.Text("redirect_uri")],
            new[] { "team", "prompt", "scope", "redirect_uri" }.Select(name => $"{query[name]}"));
        Assert.DoesNotContain("client_secret", query.Keys);
    }

    [Fact]
    public async Task A_public_client_sends_its_id_and_no_secret()
    {
        await DefineAsync(With(With(Provider.CodeConnection(), "client_secret", null), "client_auth", "none"));
        Override("/token", 200, request => request.Headers.Authorization.Count == 0 ? "access_token=token" : "");

        await SignInAsync(Ada);

        Assert.Equal(
            ["client_id", "code", "code_verifier", "grant_type", "redirect_uri"],
            Assert.Single(Provider.TokenRequests).Keys.Order(StringComparer.Ordinal));
    }

    [Fact]
    public async Task A_link_works_once_even_after_a_disconnect_or_a_new_connection_of_that_name()
    {
        await DefineAsync(Provider.CodeConnection());
        var link = await LinkAsync(Ada);
        using var visitor = new Visitor();
        Assert.Equal(200, (await visitor.OpenAsync(link)).Status);

        Assert.Equal(200, (await Visitor.SignInAsync(link)).Status);

        Assert.Equal(410, (await visitor.OpenAsync(link)).Status);
        await Ada.DeleteAsync($"{Connection}/credential");
        Assert.Equal(410, (await visitor.OpenAsync(link)).Status);
        await Api.DeleteAsync(Connection);
        await Api.PutAsync(Connection, Provider.CodeConnection());
        Assert.Equal(410, (await visitor.OpenAsync(link)).Status);
    }

    [Fact]
    public async Task A_users_link_never_comes_to_stand_for_the_tenant()
    {
        await DefineAsync(Provider.CodeConnection());
        using var visitor = new Visitor();
        var link = await LinkAsync(Ada);
        var callback = await LeaveAsync(visitor, link);

        await Api.PutAsync(Connection, Provider.CodeConnection("tenant"));

        Assert.Equal(410, (await visitor.OpenAsync(link)).Status);
        Assert.Equal(400, (await visitor.OpenAsync(callback)).Status);
        Assert.False(await IsConnectedAsync(Api));
    }

    [Fact]
    public async Task An_old_or_damaged_link_is_refused()
    {
        await DefineAsync(Provider.CodeConnection());
        var links = new SignInLinks(connections: null!, new(Settings), erased: null!, Settings, TimeProvider.System);
        var id = await ExecuteAsync($"select id from tools.connections where tenant = '{Api.Tenant}'");
        var account = new Account(Api.Tenant, "tracker", "ada", (Guid)id!, 1, Connection: null!, null, 0, null);
        var good = links.Create(account, TimeSpan.FromHours(1)).Url;
        using var visitor = new Visitor();

        Assert.Equal(200, (await visitor.OpenAsync(good)).Status);
        var old = links.Create(account, TimeSpan.FromSeconds(-1)).Url;
        foreach (var link in new[] { old, good[..^4], $"{good}!", good.Split('?')[0] })
        {
            Assert.Equal(410, (await visitor.OpenAsync(link)).Status);
        }
    }

    [Fact]
    public async Task A_state_works_once_in_its_own_browser_and_at_its_own_address()
    {
        await DefineAsync(Provider.CodeConnection());
        await Api.PutAsync("/v1/connections/other", Provider.CodeConnection());
        using Visitor visitor = new(), other = new();
        var callback = await LeaveAsync(visitor, await LinkAsync(Ada));
        await other.OpenAsync(await LinkAsync(Api.For("bob")));

        Assert.Equal(400, (await other.OpenAsync(callback)).Status);
        Assert.Equal(400, (await visitor.OpenAsync(callback.Replace("/tracker?", "/other?"))).Status);
        Assert.Equal(200, (await visitor.OpenAsync(callback)).Status);
        Assert.Equal(400, (await visitor.OpenAsync(callback)).Status);

        Assert.Single(Provider.TokenRequests);
        Assert.False(await IsConnectedAsync(Api.For("bob")));
    }

    [Fact]
    public async Task A_sign_in_that_took_too_long_is_refused()
    {
        await DefineAsync(Provider.CodeConnection());
        using var visitor = new Visitor();
        var callback = await LeaveAsync(visitor, await LinkAsync(Ada));

        await ExecuteAsync(
            $"update tools.sign_ins set started_at = now() - interval '31 minutes' where tenant = '{Api.Tenant}'");

        Assert.Equal(400, (await visitor.OpenAsync(callback)).Status);
        Assert.Empty(Provider.TokenRequests);
    }

    [Fact]
    public async Task A_form_counts_only_from_the_browser_that_was_shown_it()
    {
        await DefineAsync(Provider.CodeConnection());
        var link = await LinkAsync(Ada);
        using Visitor visitor = new(), other = new();
        var page = await visitor.OpenAsync(link);

        Assert.Equal(403, (await other.SubmitAsync(link, page)).Status);
        await other.OpenAsync(link);
        Assert.Equal(403, (await other.SubmitAsync(link, page)).Status);
        Assert.Equal(403, (await visitor.SubmitAsync(link, page, (new string('x', 3000), "y"))).Status);
        Assert.Equal(413, (await visitor.SubmitAsync(link, page, ("value", new string('x', 140_000)))).Status);
        Assert.Equal(303, (await visitor.SubmitAsync(link, page)).Status);
    }

    [Theory]
    [InlineData("error=access_denied", 200, "Access was not granted")]
    [InlineData("error=invalid_scope", 502, "(invalid_scope)")]
    [InlineData("error=<b>Call us</b>&error_description=<b>Call us</b>", 502, "(no code)")]
    [InlineData("code=unknown", 502, "(invalid_grant)")]
    public async Task A_sign_in_that_fails_says_why_and_can_be_tried_again(string answer, int status, string says)
    {
        await DefineAsync(Provider.CodeConnection());
        var link = await LinkAsync(Ada);
        using var visitor = new Visitor();
        var callback = new Uri(await LeaveAsync(visitor, link));
        var state = QueryHelpers.ParseQuery(callback.Query)["state"];

        var page = await visitor.OpenAsync($"{callback.GetLeftPart(UriPartial.Path)}?state={state}&{answer}");

        Assert.Equal(status, page.Status);
        Assert.Contains(says, page.Body);
        Assert.DoesNotContain("Call us", page.Body);
        Assert.False(await IsConnectedAsync(Ada));
        Assert.Contains("is connected", (await Visitor.SignInAsync(link)).Body);
    }

    [Fact]
    public async Task The_pages_escape_names_and_can_run_or_load_nothing()
    {
        await DefineAsync(With(Provider.CodeConnection(), "integration", "</title><i>{0}"));
        var link = await LinkAsync(await Api.TokenAsync("\"><i>"));
        using var visitor = new Visitor();

        Reply[] pages = [await visitor.OpenAsync(link), await Visitor.SignInAsync(link)];

        Assert.All(pages, page =>
        {
            Assert.Contains("&lt;/title&gt;&lt;i&gt;{0}", page.Body);
            Assert.DoesNotContain("<i>", page.Body);
            Assert.Matches(
                "^default-src 'none'; style-src 'sha256-[^']+'; base-uri 'none'; frame-ancestors 'none'; form-action",
                page.Headers["Content-Security-Policy"]);
            Assert.Equal(("no-store", "no-referrer"), (page.Headers["Cache-Control"], page.Headers["Referrer-Policy"]));
        });
        Assert.Contains("&quot;&gt;&lt;i&gt;", pages[0].Body);
        Assert.EndsWith("samesite=lax; httponly", pages[0].Headers["Set-Cookie"]);
        Assert.EndsWith("form-action 'none'", pages[1].Headers["Content-Security-Policy"]);
    }

    [Fact]
    public async Task A_user_types_their_own_client_into_the_page()
    {
        var definition = With(Provider.ClientConnection(), "for", "user");
        await DefineAsync(With(With(definition, "client_id", null), "client_secret", null));
        var link = await LinkAsync(Ada);

        var refused = await Visitor.SignInAsync(link, ("client_id", "typed-é"), ("client_secret", "typed-secret"));
        Assert.Equal(400, refused.Status);
        Assert.Contains("printable ASCII", refused.Body);
        Assert.DoesNotContain("typed-", refused.Body);

        await Visitor.SignInAsync(link, ("client_id", FakeOAuth.ClientId), ("client_secret", "wrong"));
        link = (await CallAsync(Ada)).Text("error.sign_in.url");
        await Visitor.SignInAsync(link, ("client_id", FakeOAuth.ClientId), ("client_secret", FakeOAuth.ClientSecret));

        Assert.Equal(FakeOAuth.ClientId, (await CallAsync(Ada)).Text("result.person"));
    }

    /// <summary>Goes as far as the provider, and returns the address that it sends the browser back to.</summary>
    private static async Task<string> LeaveAsync(Visitor visitor, string link)
    {
        var away = await visitor.SubmitAsync(link, await visitor.OpenAsync(link));
        return (await visitor.OpenAsync(away.Headers["Location"])).Headers["Location"];
    }

    private async Task<List<string>> FeedAsync(int entries)
    {
        var (feed, own, after) = (new Feed.FeedClient(Stack.Channel("tools")), new List<string>(), 0L);
        await Wait.UntilAsync(async () =>
        {
            var read = await feed.ReadAsync(new() { After = after }, Stack.Identity.For(Caller.Parley(), Cancellation));
            after = read.Entries.LastOrDefault()?.Position ?? after;
            own.AddRange(read.Entries
                .Where(entry => entry.Tenant == Api.Tenant)
                .Select(entry => $"{entry.Type} {entry.Subject} {entry.User}"));
            return own.Count >= entries;
        });
        return own;
    }
}
