using Microsoft.AspNetCore.Http;
using Parley.Tools.Mcp;

namespace Parley.Tests.Tools.Mcp;

public sealed class McpCallTests : McpTest
{
    [Fact]
    public async Task After_a_restart_each_call_is_repeated_once_in_one_new_session()
    {
        await DefineAsync();
        Server.Restart();

        var results = await Task.WhenAll(Enumerable.Range(0, 8).Select(n => CallAsync("ping", $$"""{"n": {{n}}}""")));

        Assert.Equal(Enumerable.Range(0, 8), results.Select(outcome => (int)outcome.At("result.n")!));
        Assert.Equal((8, 2), (Server.Calls.Count, Server.All("initialize").Count));
    }

    [Fact]
    public async Task A_server_that_forgets_every_session_is_asked_only_twice()
    {
        await DefineAsync();
        var asked = 0;
        FailCalls(http => (http.Response.StatusCode, asked) = (404, asked + 1));

        AssertError("mcp_error", await CallAsync());
        Assert.Equal(2, asked);
    }

    [Fact]
    public async Task A_write_whose_answer_is_lost_is_not_sent_again_but_a_read_is()
    {
        Server.Tools = [Tool("ping"), Tool("look")];
        await DefineAsync(""" "overrides": {"look": {"effect": "read", "retries": 1}} """);
        var asked = 0;
        FailCalls(http =>
        {
            asked++;
            http.Abort();
        });

        Assert.Contains("may have taken effect", AssertError("connection_failed", await CallAsync()));
        Assert.Equal(1, asked);
        AssertError("connection_failed", await CallAsync("look"));
        Assert.Equal(3, asked);
    }

    [Theory]
    [InlineData(false)]
    [InlineData(true)]
    public async Task Progress_passes_through_in_order(bool stateless)
    {
        Server.IsStateless = stateless;
        await DefineAsync();
        Server.OnCall = async (call, send, _) =>
        {
            var token = call.Json.Text("params._meta.progressToken");
            foreach (var (to, step) in new[] { ("another", 0) }.Concat(Enumerable.Range(1, 50).Select(n => (token, n))))
            {
                await send($$$"""
                    {"jsonrpc": "2.0", "method": "notifications/progress",
                     "params": {"progressToken": "{{{to}}}", "progress": {{{step}}}, "message": "Row {{{step}}}"}}
                    """);
            }

            return FakeMcpServer.Text("Done");
        };

        var (progress, reply) = await StreamAsync("ping");

        Assert.Equal(Enumerable.Range(1, 50).Select(step => $"Row {step}"), progress);
        Assert.Equal("\"Done\"", reply.Result);
    }

    [Theory]
    [InlineData(false)]
    [InlineData(true)]
    public async Task Cancelling_a_call_reaches_the_server(bool stateless)
    {
        Server.IsStateless = stateless;
        await DefineAsync();
        var (began, dropped) = (new TaskCompletionSource(), new TaskCompletionSource());
        Server.OnCall = async (_, _, aborted) =>
        {
            aborted.Register(dropped.SetResult);
            began.SetResult();
            await dropped.Task;
            return "{}";
        };

        using (Rpc.Call(new() { Name = "crm_ping", Version = 1 }, AsService()))
        {
            await began.Task.WaitAsync(Wait.Patience, Cancellation);
        }

        await dropped.Task.WaitAsync(Wait.Patience, Cancellation);
        if (!stateless)
        {
            var notices = await Wait.ForAsync(
                () => Task.FromResult(Server.All("notifications/cancelled")), all => all.Count > 0);
            Assert.Equal(Server.Calls[0].Json.Text("id"), notices[0].Json.Text("params.requestId"));
        }
    }

    [Theory]
    [InlineData("""{"content": []}""", "null")]
    [InlineData("""{"content": [{"type": "text", "text": "a"}, {"type": "text", "text": "b"}]}""", "\"a\\nb\"")]
    [InlineData("""{"content": [{"type": "text", "text": "[1, 2]"}]}""", "[1, 2]")]
    [InlineData("""{"content": [{"type": "text", "text": "[see above]"}]}""", "\"[see above]\"")]
    [InlineData("""{"content": [{"type": "text", "text": "007"}]}""", "\"007\"")]
    [InlineData("""{"content": [{"type": "text", "text": "\u0000 \ud83d"}]}""", "\"\\ufffd \\ufffd\"")]
    [InlineData("""{"content": [{"type": "text", "text": "One"}], "structuredContent": {"n": 1}}""", """{"n": 1}""")]
    [InlineData(
        """{"content": [{"type": "audio", "data": "AAAA"}, {"type": "scent"}, 7], "structuredContent": [1]}""",
        """{"content": [{"type": "audio", "omitted_bytes": 3}, {"type": "scent"}, {}], "structured_content": [1]}""")]
    public async Task An_answer_becomes_the_plainest_result(string answer, string result)
    {
        await DefineAsync();
        Server.Answer(answer);

        AssertJson($$"""{"result": {{result}}}""", await CallAsync());
    }

    [Fact]
    public async Task Errors_of_the_tool_the_protocol_and_HTTP_are_told_apart()
    {
        await DefineAsync();
        Server.Answer("""{"isError": true, "content": [{"type": "text", "text": "No such customer"}]}""");
        Assert.Equal("No such customer", AssertError("tool_error", await CallAsync()));

        Server.OnCall = async (call, send, _) =>
        {
            var id = call.Json.Text("id");
            await send(
                $$$"""{"jsonrpc": "2.0", "id": "{{{id}}}", "error": {"code": -32603, "message": "Disk full"}}""");
            return "{}";
        };
        Assert.Contains("Disk full", AssertError("mcp_error", await CallAsync()));

        FailCalls(http => http.Response.StatusCode = 503);
        Assert.Equal("The server answered 503.", AssertError("http_error", await CallAsync()));
    }

    [Fact]
    public async Task A_large_result_is_cut_and_one_past_the_limit_is_refused()
    {
        await DefineAsync();
        Server.Answer(FakeMcpServer.Text(new string('x', 5_000_000)));
        Assert.True((bool)(await CallAsync()).At("result.truncated")!);

        Server.Answer(FakeMcpServer.Text(new string('x', MessageStream.MaxBytes)));
        AssertError("response_too_large", await CallAsync());

        Server.Answer(FakeMcpServer.Text("Small"));
        Assert.Equal("Small", (await CallAsync()).Text("result"));
    }

    [Fact]
    public async Task A_server_cannot_ask_for_completions_or_input()
    {
        await DefineAsync();
        Server.OnCall = async (_, send, _) =>
        {
            await send("""{"jsonrpc": "2.0", "id": 9, "method": "sampling/createMessage", "params": {}}""");
            var answers = await Wait.ForAsync(
                () => Task.FromResult(Server.Log.Where(one => one.Method is null).ToList()), all => all.Count > 0);
            return FakeMcpServer.Text($"{answers[0].Json.At("error.code")}");
        };
        Server.Intercept = (_, message) =>
        {
            if (message is { Method: null })
            {
                Server.Log.Enqueue(message);
            }

            return Task.FromResult(message is { Method: null });
        };

        Assert.Equal("-32601", (await CallAsync()).Text("result"));
    }

    private void FailCalls(Action<HttpContext> fail) => Server.Intercept = (http, message) =>
    {
        if (message?.Method == "tools/call")
        {
            fail(http);
        }

        return Task.FromResult(message?.Method == "tools/call");
    };
}
