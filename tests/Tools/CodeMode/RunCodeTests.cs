using System.Text.Json;
using System.Text.Json.Nodes;
using Grpc.Core;
using Parley.Contracts.Tools;
using Parley.Tools.CodeMode;
using CodeModeClient = Parley.Contracts.Tools.CodeMode.CodeModeClient;

namespace Parley.Tests.Tools.CodeMode;

public sealed class RunCodeTests : ToolTest
{
    private const long Now = 1_700_000_000_000;

    [Fact]
    public async Task The_result_is_the_last_expression_or_what_is_returned()
    {
        (string Code, string Result)[] cases =
        [
            ("const a = 2;\na * 3", "6"),
            ("await Promise.resolve([1, 2])", "[1,2]"),
            ("async function main() { return 'done'; }\nmain()", "\"done\""),
            ("const a = await 4;\nif (a) { return { a }; } // and no more", """{"a":4}"""),
            ("[2n ** 64n, new Map([[1, 2]]), Error('no')]", """["18446744073709551616",[[1,2]],"Error: no"]"""),
            ("const unused = 1;", "null"),
            ("Object.keys(tools)", "[]"),
            ("await tools.calculator({}).catch(error => error.code)", "\"tool_not_found\""),
        ];
        foreach (var (code, result) in cases)
        {
            AssertJson($$"""{"result": {{result}}}""", await InvokeAsync(ArgumentsOf(code), "run_code"));
        }
    }

    [Fact]
    public async Task An_error_names_its_line_and_the_tool_that_failed()
    {
        (string Code, string Message)[] cases =
        [
            ("1;\nnull.x", "TypeError: cannot read property 'x' of null (line 2)"),
            ("1;\nnull.x;\nreturn 1", "TypeError: cannot read property 'x' of null (line 2)"),
            ("return 1;\n\n1 +* 2", "SyntaxError: unexpected token in expression: '*' (line 3)"),
            ("1;\nawait tools.fail()", "fail failed with http_error: It is down. (line 2)"),
            ("await tools.ecco()",
                "ecco failed with tool_not_found: There is no such tool. This script has: echo, a-b, fail. (line 1)"),
            ("await new Promise(() => {})", "The script waits for a promise that nothing will settle."),
        ];
        foreach (var (code, message) in cases)
        {
            var error = (await PlayAsync(code)).Reply.Error;
            Assert.Equal(("script_error", message), (error.Code, error.Message));
        }
    }

    [Fact]
    public async Task Calls_that_are_made_together_go_out_as_one_round()
    {
        var played = await PlayAsync(
            """
            progress("starting");
            const [one, two] = await Promise.all([tools.echo({ n: 1 }), tools["a-b"]({ n: 2 })]);
            console.log(one);
            const { code, message } = await tools.fail({ n: one.n + two.n }).catch(e => e instanceof Error && e);
            return [code, message];
            """);

        Assert.Equal(["""echo{"n":1} a-b{"n":2}""", """fail{"n":3}"""], played.Rounds.Select(Show));
        Assert.Equal("""["http_error","It is down."]""", played.Reply.Result);
        Assert.Equal(["""{"n":1}"""], played.Reply.Logs);
        Assert.Equal(["starting"], played.Progress);
    }

    [Fact]
    public async Task Calls_that_are_not_awaited_are_still_sent_and_their_failures_logged()
    {
        var played = await PlayAsync("[1].forEach(async n => tools.fail(await tools.echo({ n }))); 'ended'");

        Assert.Equal(["""echo{"n":1}""", """fail{"n":1}"""], played.Rounds.Select(Show));
        Assert.Equal("\"ended\"", played.Reply.Result);
        Assert.Equal(["[error] fail was not awaited, and failed with http_error: It is down."], played.Reply.Logs);
    }

    [Fact]
    public async Task The_same_start_gives_the_same_clock_and_random_numbers()
    {
        const string Code =
            "await tools.echo({ r: Math.random() }); [Date.now(), +new Date(), performance.now(), Math.random()]";

        var (first, again, other) = (await PlayAsync(Code), await PlayAsync(Code), await PlayAsync(Code, seed: 8));

        Assert.Equal(first.Rounds, again.Rounds);
        Assert.Equal(first.Reply, again.Reply);
        Assert.NotEqual(first.Rounds, other.Rounds);
        Assert.StartsWith($"[{Now},{Now},0,0.", first.Reply.Result, StringComparison.Ordinal);
    }

    [Fact]
    public async Task Rounds_calls_and_arguments_are_limited()
    {
        var wide = await PlayAsync("Promise.all(Array.from({ length: 45 }, (_, n) => tools.echo({ n })))");
        var endless = await PlayAsync("while (true) try { await tools.fail(); } catch {}");
        var large = await PlayAsync("tools.echo({ text: 'é'.repeat(2 ** 17) }).catch(error => error.code)");

        Assert.Equal([20, 20, 5], wide.Rounds.Select(round => round.Calls.Count));
        Assert.Equal(Enumerable.Range(0, 45), JsonNode.Parse(wide.Reply.Result)!.AsArray().Select(n => (int)n!["n"]!));
        Assert.Equal((Rounds.MaxCalls, "too_many_calls"), (endless.Rounds.Count, endless.Reply.Error.Code));
        Assert.Equal((0, "\"invalid_arguments\""), (large.Rounds.Count, large.Reply.Result));
    }

    [Fact]
    public async Task Scripts_that_wait_leave_their_places_to_the_tools_that_they_wait_for()
    {
        var streams = await Task.WhenAll(Enumerable.Range(0, 20).Select(_ => SuspendAsync("await tools.echo()")));

        var sum = await InvokeAsync("""{"expression": "1 + 1"}""", "calculator");
        foreach (var stream in streams)
        {
            using (stream)
            {
                await AnswerAsync(stream, [new() { Result = sum["result"]!.ToJsonString() }]);
                Assert.Equal("2", (await NextAsync(stream)).Update.Reply.Result);
            }
        }
    }

    [Fact]
    public async Task Scripts_that_wait_hold_a_limited_amount_of_memory_until_they_are_cancelled()
    {
        const string Large = "const held = new ArrayBuffer(60 << 20); await tools.echo()";
        var streams = await Task.WhenAll(Enumerable.Range(0, 8).Select(_ => SuspendAsync(Large)));

        Assert.Equal("busy", (await PlayAsync(Large)).Reply.Error.Code);
        Assert.Equal("{}", (await PlayAsync(Calls(length: 1))).Reply.Result);
        Assert.Equal("busy", (await PlayAsync(Calls(length: 250_000))).Reply.Error.Code);
        Array.ForEach(streams, stream => stream.Dispose());
        await Wait.UntilAsync(async () => (await PlayAsync(Large)).Reply.Result == "{}");

        static string Calls(int length) =>
            $"for (let n = 0; n < 70; n++) tools.echo({{ text: 'x'.repeat({length}) }}); await tools.echo()";
    }

    [Fact]
    public async Task A_round_never_overtakes_the_progress_that_came_before_it()
    {
        using var stream = await StartAsync("for (let n = 0; n < 90; n++) progress(`#${n}`); await tools.echo()");
        List<string> before = [];
        while (await NextAsync(stream) is { Round: null } output)
        {
            before.Add(output.Update.Progress);
        }

        Assert.Equal(Enumerable.Range(0, 90).Select(n => $"#{n}"), before.Where(line => line.StartsWith('#')));
    }

    [Fact]
    public async Task A_round_with_the_wrong_number_of_answers_is_an_error_of_the_caller()
    {
        using var stream = await SuspendAsync("await tools.echo()");
        await AnswerAsync(stream, []);

        Assert.Equal("invalid_request", (await NextAsync(stream)).Update.Reply.Error.Code);
    }

    private static string ArgumentsOf(string code) => JsonSerializer.Serialize(new { code });

    private static string Show(Round round) => string.Join(' ', round.Calls.Select(call => call.Name + call.Arguments));

    private static async Task<ScriptOutput> NextAsync(AsyncDuplexStreamingCall<ScriptInput, ScriptOutput> stream)
    {
        Assert.True(await stream.ResponseStream.MoveNext());
        return stream.ResponseStream.Current;
    }

    private static Task AnswerAsync(
        AsyncDuplexStreamingCall<ScriptInput, ScriptOutput> stream, IEnumerable<InvokeReply> replies) =>
        stream.RequestStream.WriteAsync(new() { Answers = new() { Replies = { replies } } });

    private async Task<AsyncDuplexStreamingCall<ScriptInput, ScriptOutput>> StartAsync(string code, ulong seed = 7)
    {
        var stream = new CodeModeClient(Stack.Channel("tools")).Run(AsService());
        var call = new InvokeRequest { Name = "run_code", Arguments = ArgumentsOf(code) };
        await stream.RequestStream.WriteAsync(
            new() { Start = new() { Call = call, Tools = { "echo", "a-b", "fail" }, Seed = seed, NowMs = Now } });
        return stream;
    }

    private async Task<AsyncDuplexStreamingCall<ScriptInput, ScriptOutput>> SuspendAsync(string code)
    {
        var stream = await StartAsync(code);
        Assert.NotNull((await NextAsync(stream)).Round);
        return stream;
    }

    /// <summary>Runs a script to its end. The tool <c>fail</c> fails, and the others return their arguments.</summary>
    private async Task<(InvokeReply Reply, List<Round> Rounds, List<string> Progress)> PlayAsync(
        string code, ulong seed = 7)
    {
        using var stream = await StartAsync(code, seed);
        var (rounds, progress) = (new List<Round>(), new List<string>());
        while (true)
        {
            switch (await NextAsync(stream))
            {
                case { Round: { } round }:
                    rounds.Add(round);
                    await AnswerAsync(stream, round.Calls.Select(call => call.Name == "fail"
                        ? new InvokeReply { Error = new() { Code = "http_error", Message = "It is down." } }
                        : new InvokeReply { Result = call.Arguments }));
                    break;
                case { Update.Reply: { } reply }:
                    return (reply, rounds, progress);
                case { Update.Progress: var line }:
                    progress.Add(line);
                    break;
            }
        }
    }
}
