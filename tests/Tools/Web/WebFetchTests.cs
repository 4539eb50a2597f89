using System.IO.Compression;
using System.Text.Json;
using System.Text.Json.Nodes;
using Microsoft.AspNetCore.Http;

namespace Parley.Tests.Tools.Web;

public sealed class WebFetchTests(Site site) : WebTest(site)
{
    private static readonly object Fetcher = new { kind = "web_fetch", web = new { domains = new[] { "127.0.0.1" } } };

    [Fact]
    public async Task A_page_is_read_as_text_at_the_end_of_its_redirects()
    {
        var defined = await Api.PutAsync(Route, Fetcher);
        Site.Handle = http =>
        {
            http.Response.ContentType = "text/html";
            (http.Response.StatusCode, http.Response.Headers.Location) = (http.Request.Path == "/" ? 302 : 200, "/a/b");
            return http.Response.WriteAsync("<title>Returns</title><h1>Größe</h1><p>See <a href=c>this</a>.");
        };

        AssertJson(
            $$$"""
            {"result": {"url": "{{{Site.Address}}}/a/b", "title": "Returns",
                "text": "# Größe\n\nSee [this]({{{Site.Address}}}/a/c)."}}
            """,
            await FetchAsync("/"));
        Assert.EndsWith("It reaches only 127.0.0.1.", defined.Text("description"), StringComparison.Ordinal);
        AssertJson(defined.ToJsonString(), await Api.PutAsync(Route, defined.ToJsonString()));
    }

    [Fact]
    public async Task A_long_page_comes_in_parts_that_add_up_to_it()
    {
        await Api.PutAsync(Route, Fetcher);
        var whole = $"x{string.Concat(Enumerable.Repeat("😀", 25_000))}";
        Serve("text/plain", whole);

        var parts = new List<string>();
        for (int? offset = 0; offset is not null;)
        {
            var result = (await FetchAsync("/", offset.Value))["result"];
            parts.Add(result.Text("text"));
            offset = (int?)result!["next_offset"];
        }

        Assert.Equal((3, whole), (parts.Count, string.Concat(parts)));
        Assert.Contains("at 50001", AssertError("invalid_arguments", await FetchAsync("/", 60_000)));
    }

    [Fact]
    public async Task What_cannot_be_read_is_refused_by_its_cause()
    {
        await Api.PutAsync(Route, Fetcher);

        Serve("text/html", "<!doctype html><title>Gone</title>", 404);
        Assert.Equal("127.0.0.1 answered 404.", AssertError("http_error", await FetchAsync("/")));
        Serve("application/pdf", "%PDF-1.7");
        Assert.Contains("application/pdf", AssertError("not_text", await FetchAsync("/")));
        Serve("text/html", "<script>render()</script>");
        Assert.Contains("JavaScript", (await FetchAsync("/")).Text("result.note"));

        Site.Handle = async http =>
        {
            http.Response.Headers.ContentEncoding = "gzip";
            await using var packed = new GZipStream(http.Response.Body, CompressionLevel.Fastest);
            await packed.WriteAsync(new byte[6 << 20]);
        };
        Assert.Contains("5 MiB", AssertError("response_too_large", await FetchAsync("/")));

        Site.Handle = http =>
        {
            http.Response.Headers.ContentEncoding = "gzip";
            return http.Response.WriteAsync("This is not packed at all.");
        };
        AssertError("invalid_response", await FetchAsync("/"));
    }

    [Fact]
    public async Task The_built_in_tool_does_not_reach_the_private_hosts_that_other_tools_may()
    {
        var outcome = await InvokeAsync($$"""{"url": "{{Site.Address}}"}""", "web_fetch");

        Assert.Contains("web.domains", AssertError("egress_refused", outcome));
        Assert.Empty(Site.Asked);
        Assert.Equal(10, (int)(await Api.GetAsync("/v1/tools/web_fetch")).At("limits.per_run")!);
    }

    [Fact]
    public async Task A_run_may_fetch_ten_pages()
    {
        await Api.PutAsync(Route, Fetcher);
        Serve("text/plain", "text");
        var arguments = $$"""{"url": "{{Site.Address}}"}""";

        var codes = await Task.WhenAll(Enumerable.Range(0, 11).Select(_ => InvokeInRunAsync("run_1", arguments)));

        Assert.Equal(["run_cap"], codes.OfType<string>());
        Assert.Equal(10, Site.Asked.Count);
        Assert.Null(await InvokeInRunAsync("run_2", arguments));
    }

    [Fact]
    public async Task A_bad_definition_or_address_is_refused()
    {
        (string Field, string Fields)[] cases =
        [
            ("web.domains[1]", """ "web": {"domains": ["example.com", "https://example.com/"]}"""),
            ("web.domains[0]", """ "web": {"domains": ["*.example.com"]}"""),
            ("web.domains[0]", """ "web": {"domains": [null]}"""),
            ("web.domains", """ "web": {"domains": []}"""),
            ("web", """ "web": {"domain": ["example.com"]}"""),
            ("web", """ "web": {"provider": "brave"}"""),
            ("limits.per_run", """ "limits": {"per_day": 5}"""),
            ("parameters", """ "parameters": {}"""),
        ];
        foreach (var (field, fields) in cases)
        {
            await RefusalAsync(field, $$"""{"kind": "web_fetch", {{fields}}}""");
        }

        await Api.PutAsync(Route, Fetcher);
        foreach (var url in (string[])["", "file:///notes.txt", Site.Address.Replace("//", "//user:word@")])
        {
            AssertError("invalid_arguments", await InvokeAsync(JsonSerializer.Serialize(new { url })));
        }
    }

    private Task<JsonNode> FetchAsync(string path, int offset = 0) =>
        InvokeAsync(JsonSerializer.Serialize(new { url = Site.Address + path, offset }));
}
