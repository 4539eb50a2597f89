using System.Net;
using System.Net.Sockets;
using Microsoft.AspNetCore.Http;
using Parley.ServiceDefaults.Egress;
using Parley.ServiceDefaults.Errors;
using Parley.ServiceDefaults.Identity;
using Parley.Tools.Calls;
using Parley.Tools.Web;
using Parley.Tools.Web.Fetch;

namespace Parley.Tests.Tools.Web;

/// <summary>Names are resolved by a table, and every connection goes to the one loopback server.</summary>
public sealed class PageFetcherTests(Site site) : IClassFixture<Site>
{
    [Theory]
    [InlineData("shop.test", "http://docs.shop.test/", "docs.shop.test")]
    [InlineData("Shop.test", "http://SHOP.test./", "shop.test.")]
    [InlineData("shop.test bücher.test", "http://xn--bcher-kva.test/", "xn--bcher-kva.test")]
    [InlineData("shop.test", "http://myshop.test/", "domain_not_allowed")]
    [InlineData("shop.test", "http://shop.test.other.test/", "domain_not_allowed")]
    [InlineData("shop.test", "http://shop.test@other.test/", "http_error")]
    [InlineData("shop.test", "ftp://shop.test/", "http_error")]
    [InlineData("shop.test", "http://inner.shop.test/", "egress_refused")]
    [InlineData("shop.test inner.wiki.test", "http://inner.wiki.test/", "inner.wiki.test")]
    [InlineData(null, "http://other.test/", "other.test")]
    [InlineData(null, "http://inner.wiki.test/", "egress_refused")]
    public async Task Each_redirect_passes_the_allow_list_and_the_guard(string? domains, string to, string outcome)
    {
        site.Asked.Clear();
        site.Handle = http => http.Request.Path == "/start" ? Redirect(http, to) : Task.CompletedTask;

        Assert.Equal(outcome, await FetchAsync(domains));
        Assert.Equal(outcome.Contains('.') ? ["/start", "/"] : ["/start"], site.Asked.ToArray());
    }

    [Fact]
    public async Task Redirects_end_after_five()
    {
        site.Asked.Clear();
        site.Handle = http => Redirect(http, "/again");

        Assert.Equal(("http_error", 6), (await FetchAsync(null), site.Asked.Count));
    }

    private static Task Redirect(HttpContext http, string to)
    {
        http.Response.Redirect(to);
        return Task.CompletedTask;
    }

    /// <summary>The host that answered, or the failure's code.</summary>
    private async Task<string> FetchAsync(string? domains)
    {
        using var fetcher = new PageFetcher(Guard("inner.wiki.test"), Guard(""), TimeProvider.System);
        using var clock = new CallClock(TimeProvider.System);
        var tool = FetchKind.WebFetch with { Web = new(AllowList.Read(domains?.Split(' '), new FieldErrors())) };
        var call = new ToolCall(new(Caller.Parley(), tool, ""), default, "", clock);
        try
        {
            var cancellation = TestContext.Current.CancellationToken;
            return (await fetcher.GetAsync(call, new("http://shop.test/start"), cancellation)).Url.IdnHost;
        }
        catch (ToolFailure failure)
        {
            return failure.Code;
        }
    }

    private EgressGuard Guard(string allowed) => new(
        allowed,
        (host, _) => Task.FromResult<IPAddress[]>(
            [IPAddress.Parse(host.StartsWith("inner.", StringComparison.Ordinal) ? "10.0.0.7" : "93.184.216.34")]),
        async (_, _, cancellation) =>
        {
            var socket = new Socket(SocketType.Stream, ProtocolType.Tcp);
            await socket.ConnectAsync(IPAddress.Loopback, new Uri(site.Address).Port, cancellation);
            return new NetworkStream(socket, ownsSocket: true);
        });
}
