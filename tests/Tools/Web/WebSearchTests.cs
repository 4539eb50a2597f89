using System.Text.Json.Nodes;
using Microsoft.AspNetCore.Http;

namespace Parley.Tests.Tools.Web;

/// <summary>Against doubles that answer in each provider's documented shape.</summary>
public sealed class WebSearchTests(Site site) : WebTest(site)
{
    private const string Key = "key-of-the-search-double";
    private const string Question = """{"query": "!!g tea & milk", "count": 2, "recency": "week"}""";

    private const string Hits =
        """
        [{"title": "Elsewhere", "url": "https://myshop.test/"}, {"url": null}, 7,
         {"title": "Tea", "url": "https://shop.test/tea", "TEXT": "Hot", "DATE": "2026-01-31"},
         {"title": "Again", "url": "https://shop.test/tea"},
         {"title": 1, "url": "https://www.shop.test/milk", "TEXT": null}, {"url": "https://shop.test/third"}]
        """;

    private const string Found =
        """
        {"result": {"results": [
            {"title": "Tea", "url": "https://shop.test/tea", "snippet": "Hot", "published": "2026-01-31"},
            {"url": "https://www.shop.test/milk"}]}}
        """;

    [Fact]
    public async Task SearXng_is_asked_for_json_and_takes_no_command_from_the_query()
    {
        var asked = await SearchAsync("searxng", $$"""{"results": {{HitsWith("content", "publishedDate")}}}""");

        Assert.Equal("GET /search q=\"!!g\" tea & milk site:shop.test format=json time_range=week", asked);
    }

    [Fact]
    public async Task Brave_is_asked_with_its_token_and_a_goggle()
    {
        var asked = await SearchAsync(
            "brave", $$$"""{"type": "search", "web": {"results": {{{HitsWith("description", "page_age")}}}}}""");

        Assert.Equal(
            "GET /res/v1/web/search q=!!g tea & milk count=2 result_filter=web text_decorations=false freshness=pw "
            + $"goggles=$discard\n$site=shop.test {Key}",
            asked);
        Serve("application/json", """{"type": "search"}""");
        AssertJson("""{"result": {"results": []}}""", await InvokeAsync(Question));
    }

    [Fact]
    public async Task Tavily_is_asked_with_a_bearer_key_and_its_domains()
    {
        var asked = await SearchAsync("tavily", $$"""{"results": {{HitsWith("content", "published_date")}}}""");

        Assert.Equal(
            $"POST /search Bearer {Key} "
            + """{"query":"!!g tea & milk","max_results":2,"time_range":"week","include_domains":["shop.test"]}""",
            asked);
    }

    [Fact]
    public async Task A_failure_names_its_cause_and_never_the_key()
    {
        await DefineAsync("tavily");
        Serve("application/json", $"Unknown key {Key}", 401);
        Assert.EndsWith("401: Unknown key [secret]", AssertError("http_error", await InvokeAsync(Question)));
        Serve("text/html", "<html>");
        AssertError("invalid_response", await InvokeAsync(Question));

        await DefineAsync("searxng");
        Serve("text/html", "Forbidden", 403);
        Assert.Contains("search.formats", AssertError("http_error", await InvokeAsync(Question)));
        Serve("application/json", """{"results": [], "unresponsive_engines": [["one", "CAPTCHA"]]}""");
        AssertError("search_failed", await InvokeAsync(Question));
    }

    [Fact]
    public async Task A_redirect_does_not_take_the_key_elsewhere()
    {
        await DefineAsync("brave");
        Site.Handle = http =>
        {
            http.Response.Redirect("/elsewhere");
            return Task.CompletedTask;
        };

        AssertError("http_error", await InvokeAsync(Question));
        Assert.Single(Site.Asked);
    }

    [Fact]
    public async Task A_definition_needs_a_provider_and_the_tenants_own_secret()
    {
        await (await Stack.NewTenantAsync()).PutAsync("/v1/secrets/search", new { value = Key });

        Assert.Contains("searxng, brave, tavily", await RefusalAsync("web.provider", new { kind = "web_search" }));
        await RefusalAsync("web.url", new { kind = "web_search", web = new { provider = "searxng" } });
        await RefusalAsync(
            "web.secret", new { kind = "web_search", web = new { provider = "brave", secret = "search" } });
        Assert.Equal(10, (int)(await DefineAsync("brave")).At("limits.per_run")!);
    }

    private static string HitsWith(string text, string date) => Hits.Replace("TEXT", text).Replace("DATE", date);

    private async Task<JsonNode> DefineAsync(string provider)
    {
        await Api.PutAsync("/v1/secrets/search", new { value = Key });
        var secret = provider is "searxng" ? null : "search";
        var web = new { provider, url = $"{Site.Address}/", secret, domains = new[] { "shop.test" } };
        return await Api.PutAsync(Route, new { kind = "web_search", web });
    }

    /// <summary>Checks the results, and returns what the provider was sent.</summary>
    private async Task<string> SearchAsync(string provider, string answer)
    {
        await DefineAsync(provider);
        string?[] asked = [];
        Site.Handle = async http =>
        {
            var request = http.Request;
            using var body = new StreamReader(request.Body);
            asked =
            [
                request.Method, request.Path, .. request.Query.Select(pair => $"{pair.Key}={pair.Value}"),
                request.Headers["X-Subscription-Token"], request.Headers.Authorization, await body.ReadToEndAsync(),
            ];
            await http.Response.WriteAsync(answer);
        };

        AssertJson(Found, await InvokeAsync(Question));
        return string.Join(' ', asked.Where(part => !string.IsNullOrEmpty(part)));
    }
}
