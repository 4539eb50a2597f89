using System.Collections.Concurrent;
using System.IO.Compression;
using System.Net.Sockets;
using System.Text;
using System.Text.Json.Nodes;
using Dapper;
using Grpc.Core;
using Microsoft.AspNetCore.Connections.Features;
using Microsoft.AspNetCore.Http;
using Npgsql;

namespace Parley.Tests.Tools;

public sealed class HttpToolTests : ToolTest
{
    private const string Secret = "Bearer the-tools-own-secret";

    private readonly ConcurrentQueue<Seen> _seen = [];

    [Fact]
    public async Task Arguments_go_as_the_json_body_with_the_headers_and_the_callers_key()
    {
        await using var server = await ServeAsync(http => http.Response.WriteAsJsonAsync(new { id = 7 }));
        await DefineAsync($"{server.Address}/orders");

        var outcome = await Api.With("Idempotency-Key", "k1")
            .PostAsync($"{Route}/invoke", new { arguments = new { item = "thé" } });

        AssertJson("""{"result": {"id": 7}}""", outcome);
        Assert.Equal(new("POST /orders", """{"item":"thé"}""", "k1", Secret), Assert.Single(_seen));
    }

    [Fact]
    public async Task Each_call_has_a_key_that_is_fit_for_a_header()
    {
        await using var server = await ServeAsync(_ => Task.CompletedTask);
        await DefineAsync(server.Address);

        foreach (var key in new[] { "", "", "line\r\nbreak", "line\r\nbreak" })
        {
            var reply = await Rpc.InvokeAsync(new() { Name = Name, Version = 1, IdempotencyKey = key }, AsService());
            Assert.Equal("null", reply.Result);
        }

        Assert.All(_seen, request => Assert.Matches("^[a-z0-9_]{32,64}$", request.Key));
        Assert.Equal([1, 1, 2], _seen.CountBy(request => request.Key).Select(key => key.Value));
    }

    [Fact]
    public async Task A_get_takes_its_arguments_as_a_query_and_keeps_the_fixed_ones()
    {
        await using var server = await ServeAsync(_ => Task.CompletedTask);
        await DefineAsync($"{server.Address}/find?account=1", "GET");

        await InvokeAsync("""{"q": "a&b=é #", "ids": [1, 2], "none": null, "on": true}""");

        Assert.Contains("fixed by the tool", AssertError("invalid_arguments", await InvokeAsync("""{"Account": 2}""")));
        AssertError("invalid_arguments", await InvokeAsync($$"""{"q": "{{new string('x', 20_000)}}"}"""));
        Assert.Equal("GET /find?account=1&q=a%26b%3D%C3%A9%20%23&ids=1&ids=2&on=true", Assert.Single(_seen).Line);
    }

    [Theory]
    [InlineData("application/problem+json", "utf-8", """{"a": "\u0000\udc00"}""", """{"a": "\ufffd\ufffd"}""")]
    [InlineData("application/json", "utf-8", "{oops", "\"{oops\"")]
    [InlineData("text/plain", "utf-8", "00123", "\"00123\"")]
    [InlineData("text/plain; charset=\"windows-1252\"", "iso-8859-1", "café", "\"café\"")]
    [InlineData("text/plain; charset=utf-16", "utf-16", "日本", "\"日本\"")]
    [InlineData("text/plain; charset=unheard-of", "utf-8", "a\0é", "\"a\\ufffdé\"")]
    [InlineData("image/png", "utf-8", "PNG\0", "\"The server answered 200 with image/png, which is not text.\"")]
    public async Task A_response_is_read_by_its_type_and_charset(string type, string encoding, string body, string json)
    {
        await using var server = await ServeAsync(async http =>
        {
            http.Response.ContentType = type;
            await http.Response.Body.WriteAsync(Encoding.GetEncoding(encoding).GetBytes(body));
        });
        await DefineAsync(server.Address);

        AssertJson($$"""{"result": {{json}}}""", await InvokeAsync());
    }

    [Fact]
    public async Task A_response_of_5_MB_is_cut_without_waiting_for_its_end_even_when_compressed()
    {
        await using var server = await ServeAsync(async http =>
        {
            http.Response.Headers.ContentEncoding = "gzip";
            await using var zip = new GZipStream(http.Response.Body, CompressionLevel.Fastest);
            await zip.WriteAsync(Encoding.UTF8.GetBytes(new string('x', 5_000_000)));
            await zip.FlushAsync();
            await Task.Delay(Timeout.Infinite, http.RequestAborted);
        });
        await DefineAsync(server.Address);

        var result = (await InvokeAsync())["result"]!;

        Assert.True((bool)result["truncated"]!);
        Assert.InRange(result.Text("text").Length, 130_000, 128 * 1024);
    }

    [Fact]
    public async Task A_lasting_error_comes_with_the_start_of_the_body_and_is_not_retried()
    {
        await using var server = await ServeAsync(http =>
        {
            http.Response.StatusCode = 500;
            return http.Response.WriteAsync("Closed for stocktaking" + new string('.', 10_000));
        });
        await DefineAsync(server.Address, "GET");

        var message = AssertError("http_error", await InvokeAsync());

        Assert.StartsWith("The server answered 500: Closed for stocktaking", message, StringComparison.Ordinal);
        Assert.InRange(message.Length, 0, 600);
        Assert.Single(_seen);
    }

    [Theory]
    [InlineData("POST", 302)]
    [InlineData("POST", 307)]
    [InlineData("GET", 308)]
    public async Task A_write_follows_no_redirect(string method, int status)
    {
        await using var server = await ServeAsync(http => RedirectAsync(http, "/elsewhere", status));
        await DefineAsync(server.Address, method, "write");

        Assert.Contains("redirect to /elsewhere", AssertError("http_error", await InvokeAsync()));
        Assert.Single(_seen);
    }

    [Theory]
    [InlineData("POST")]
    [InlineData("DELETE")]
    [InlineData("GET")]
    public async Task A_write_is_not_sent_again_when_its_connection_closes(string method)
    {
        await using var server = await ServeAsync(http =>
        {
            if (_seen.Count > 1)
            {
                http.Features.Get<IConnectionSocketFeature>()!.Socket
                    .Shutdown(SocketShutdown.Send);
            }

            return Task.CompletedTask;
        });
        await DefineAsync(server.Address, method, "write");
        await InvokeAsync();

        Assert.Contains("may have taken effect", AssertError("connection_failed", await InvokeAsync()));
        Assert.Equal(2, _seen.Count);
    }

    [Fact]
    public async Task A_read_follows_a_few_redirects_and_keeps_its_headers_from_other_servers()
    {
        await using var other = await ServeAsync(http => RedirectAsync(http, "/again"));
        await using var own = await ServeAsync(http =>
            RedirectAsync(http, http.Request.Path == "/" ? "/moved" : other.Address));
        await DefineAsync(own.Address, "GET");

        AssertError("http_error", await InvokeAsync());
        Assert.Equal([Secret, Secret, "", "", "", ""], _seen.Select(request => request.Authorization));
    }

    [Fact]
    public async Task A_private_address_is_refused_directly_and_behind_a_redirect()
    {
        await using var inner = await ServeAsync(_ => Task.CompletedTask, host: "127.0.0.2");
        await using var outer = await LoopbackServer.StartAsync(http => RedirectAsync(http, inner.Address));

        foreach (var server in new[] { inner, outer })
        {
            await DefineAsync(server.Address, "GET");
            Assert.Contains("PARLEY_EGRESS_ALLOW", AssertError("egress_refused", await InvokeAsync()));
        }

        Assert.Empty(_seen);
    }

    [Fact]
    public async Task A_write_that_times_out_says_that_its_outcome_is_unknown()
    {
        await using var server = await ServeAsync(http => Task.Delay(Timeout.Infinite, http.RequestAborted));
        await DefineAsync(server.Address, timeoutMs: 100);

        Assert.Contains("may have taken effect", AssertError("timeout", await InvokeAsync()));
    }

    [Fact]
    public async Task Cancelling_a_call_ends_its_request()
    {
        using var stop = new CancellationTokenSource();
        var ended = new TaskCompletionSource();
        await using var server = await ServeAsync(async http =>
        {
            http.RequestAborted.Register(ended.SetResult);
            await stop.CancelAsync();
            await ended.Task;
        });
        await DefineAsync(server.Address, timeoutMs: 300_000);

        await Assert.ThrowsAsync<RpcException>(async () =>
            await Rpc.InvokeAsync(new() { Name = Name, Version = 1 }, AsService().WithCancellationToken(stop.Token)));

        await ended.Task.WaitAsync(Wait.Patience, Cancellation);
    }

    [Fact]
    public async Task Headers_are_versioned_but_never_shown_or_stored_in_the_clear()
    {
        const string Url = "http://127.0.0.1/never-called";
        var first = await DefineAsync(Url);
        var same = await DefineAsync(Url);
        var changed = await DefineAsync(Url, secret: $"{Secret}-2");
        await using var database = new NpgsqlConnection(Stack.Postgres);
        var stored = await database.QueryAsync<string>(
            "select definition::text || encode(headers, 'escape') from tools.tool_versions where tenant = @Tenant",
            new { Api.Tenant });

        Assert.Equal([1, 1, 2], new[] { first, same, changed }.Select(tool => (int)tool["version"]!));
        AssertJson("""["Authorization"]""", changed["header_names"]);
        Assert.DoesNotContain(Secret, $"{first} {await Api.GetAsync("/v1/tools")} {stored.First()} {stored.Last()}");
        Assert.Contains("must be sent again", await RefusalAsync("headers", changed));
    }

    [Theory]
    [InlineData("url", """ "url": "/orders" """)]
    [InlineData("url", """ "url": "ftp://127.0.0.1/" """)]
    [InlineData("url", """ "url": "http://me:secret@127.0.0.1/" """)]
    [InlineData("url", """ "url": "http://127.0.0.1/orders/{id}" """)]
    [InlineData("method", """ "method": "TRACE" """)]
    [InlineData("headers.a b", """ "headers": {"a b": "c"} """)]
    [InlineData("headers.host", """ "headers": {"host": "c"} """)]
    [InlineData("headers.a", """ "headers": {"a": "b\r\nc: d"} """)]
    [InlineData("headers.a", """ "headers": {"a": null} """)]
    public async Task A_bad_field_is_refused_by_name(string field, string json) =>
        Assert.NotEmpty(await RefusalAsync(field, $$"""{"kind": "http", "description": "d", {{json}}}"""));

    private static Task RedirectAsync(HttpContext http, string location, int status = 302)
    {
        (http.Response.StatusCode, http.Response.Headers.Location) = (status, location);
        return Task.CompletedTask;
    }

    private Task<JsonNode> DefineAsync(
        string url, string? method = null, string? effect = null, int timeoutMs = 100_000, string secret = Secret) =>
        Api.PutAsync(Route, new
        {
            kind = "http",
            description = "A request",
            url,
            method,
            effect,
            timeout_ms = timeoutMs,
            headers = new { Authorization = secret },
        });

    private Task<LoopbackServer> ServeAsync(RequestDelegate answer, string host = "127.0.0.1") =>
        LoopbackServer.StartAsync(
            async http =>
            {
                var request = http.Request;
                using var body = new StreamReader(request.Body);
                _seen.Enqueue(new(
                    $"{request.Method} {request.Path}{request.QueryString}", await body.ReadToEndAsync(),
                    $"{request.Headers["Idempotency-Key"]}", $"{request.Headers.Authorization}"));
                await answer(http);
            },
            host);

    private sealed record Seen(string Line, string Body, string Key, string Authorization);
}
