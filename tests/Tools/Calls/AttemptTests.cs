using System.Collections.Concurrent;
using Grpc.Core;
using Microsoft.AspNetCore.Http;

namespace Parley.Tests.Tools.Calls;

public sealed class AttemptTests : PipelineTest
{
    private readonly ConcurrentQueue<string> _keys = [];

    [Theory]
    [InlineData("read", 503, "0", 3, true)]
    [InlineData("idempotent", 429, "0", 3, true)]
    [InlineData("write", 503, "0", 1, false)]
    [InlineData("read", 404, "0", 1, false)]
    [InlineData("read", 429, "3600", 1, false)]
    public async Task A_passing_failure_is_retried_where_that_is_safe_and_there_is_time(
        string effect, int status, string retryAfter, int requests, bool succeeds)
    {
        await using var server = await ServeAsync(http =>
        {
            (http.Response.StatusCode, http.Response.Headers.RetryAfter) = (_keys.Count < 3 ? status : 200, retryAfter);
            return Task.CompletedTask;
        });
        await DefineAsync($""" "effect": "{effect}" """, server.Address);

        using var call = Rpc.Call(Request(key: "k"), AsService());
        var updates = await call.ResponseStream.ReadAllAsync(Cancellation).ToListAsync(Cancellation);

        Assert.Equal(Enumerable.Repeat("k", requests), _keys);
        Assert.Equal(succeeds, updates[^1].Reply.Error is null);
        Assert.Equal(requests - 1, updates.Count(update => update.Progress == "Trying again after http_error."));
    }

    [Fact]
    public async Task A_cached_result_is_for_one_caller_and_one_set_of_arguments()
    {
        await using var server = await ServeAsync(http => http.Response.WriteAsync($"{_keys.Count}"));
        await DefineAsync(""" "method": "GET", "cache_seconds": 600 """, server.Address);
        var (a, b, otherKey) = (Api.For("a"), Api.For("b"), await Api.KeyAsync("tools"));
        List<string> results = [];

        foreach (var (caller, q) in new[] { (a, 1), (a, 1), (a, 2), (b, 1), (Api, 1), (otherKey, 1), (b, 1) })
        {
            results.Add($"{(await caller.PostAsync($"{Route}/invoke", new { arguments = new { q } }))["result"]}");
        }

        Assert.Equal(["1", "1", "2", "3", "4", "5", "3"], results);
    }

    [Fact]
    public async Task Cancelling_a_call_ends_its_request_and_is_audited()
    {
        var aborted = new TaskCompletionSource();
        await using var server = await ServeAsync(http =>
        {
            http.RequestAborted.Register(aborted.SetResult);
            return aborted.Task;
        });
        await DefineAsync("", server.Address);

        using (Rpc.Call(Request(), AsService()))
        {
            await Wait.UntilAsync(() => Task.FromResult(!_keys.IsEmpty));
            Assert.Null((await Api.GetAsync("/v1/tool-calls"))["data"]![0]!["outcome"]);
        }

        await aborted.Task.WaitAsync(Wait.Patience, Cancellation);
        await Wait.UntilAsync(async () =>
            (string?)(await Api.GetAsync("/v1/tool-calls"))["data"]![0]!["outcome"] == "cancelled");
    }

    [Fact]
    public async Task A_tool_can_have_a_smaller_cap_on_its_result()
    {
        await DefineAsync(""" "max_result_bytes": 300 """);

        var result = (await InvokeAsync($$"""{"a": "{{new string('x', 400)}}"}"""))["result"]!;

        Assert.True((bool)result["truncated"]!);
        Assert.InRange(result.Text("text").Length, 250, 300);
    }

    private Task<LoopbackServer> ServeAsync(RequestDelegate answer) => LoopbackServer.StartAsync(http =>
    {
        _keys.Enqueue($"{http.Request.Headers["Idempotency-Key"]}");
        return answer(http);
    });
}
