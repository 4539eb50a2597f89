using System.Text;
using Grpc.Core;
using Parley.Tools.Calls;

namespace Parley.Tests.Tools;

public sealed class JavaScriptTests : ToolTest
{
    private const string Endless = "function run(args) { while (!args.quick); return 'done'; }";

    [Theory]
    [InlineData("function run({ a, b }) { return { sum: a + b.length }; }", """{"sum": 4}""")]
    [InlineData("async function run({ b }) { return await Promise.resolve(b + '😀'); }", "\"日本😀\"")]
    [InlineData("function run() {}", "null")]
    [InlineData("const run = () => new Date(0).getHours() + ' ' + (Date.now() > 1.7e12)", "\"0 true\"")]
    [InlineData("const depth = n => n ? 1 + depth(n - 1) : 0; const run = () => depth(1000)", "1000")]
    [InlineData("const run = () => new Uint8Array(48 << 20).length", "50331648")]
    public async Task A_script_returns_its_value_as_json(string code, string result) =>
        AssertJson($$"""{"result": {{result}}}""", await RunAsync(code, """{"a": 2, "b": "日本"}"""));

    [Theory]
    [InlineData("function run() {\n  return 1 +;\n}", "(line 2)")]
    [InlineData("function go() {}", "must define function run")]
    [InlineData("const run = 1", "must define function run")]
    [InlineData("function run() {}\n\nmissing();", "ReferenceError: missing is not defined (line 3)")]
    [InlineData(" ", "is required")]
    public async Task Code_that_cannot_run_is_refused_when_it_is_defined(string code, string why) =>
        Assert.Contains(why, await RefusalAsync("code", Script(code)));

    [Theory]
    [InlineData("function run() {\n  throw new Error('No such order');\n}", "Error: No such order (line 2)")]
    [InlineData("async function run() {\n  await 1;\n  null.x;\n}", "(line 3)")]
    [InlineData("function run() { throw { reason: 'closed' }; }", """{"reason":"closed"}""")]
    [InlineData("function run() { throw null; }", "null")]
    [InlineData("function run() { const a = {}; a.a = a; return a; }", "circular")]
    [InlineData("const run = () => new Promise(() => {})", "nothing will settle")]
    public async Task An_error_says_what_and_where(string code, string message) =>
        Assert.Contains(message, AssertError("script_error", await RunAsync(code)));

    [Theory]
    [InlineData("memory_limit", "function run() { const all = []; while (true) all.push(new Array(1e5).fill(1)); }")]
    [InlineData("memory_limit", "let list; function run() { while (true) list = { list }; }")]
    [InlineData("memory_limit", "const run = () => new ArrayBuffer(1 << 30)")]
    [InlineData("memory_limit", "function run() { let text = 'x'; while (true) text += text; }")]
    [InlineData("stack_overflow", "function run() { return run() + 1; }")]
    [InlineData("stack_overflow", "const run = () => JSON.parse('['.repeat(1e6))")]
    [InlineData("output_limit", "const run = () => 'x'.repeat(17 << 20)")]
    public async Task Each_limit_has_its_own_code_and_the_next_call_works(string limit, string code)
    {
        AssertError(limit, await RunAsync(code));
        AssertJson("""{"result": {}}""", await RunAsync(Echo));
    }

    [Theory]
    [InlineData("function run() { while (true) try { while (true); } catch {} }")]
    [InlineData("async function run() { while (true) await 1; }")]
    [InlineData("const run = () => /^(a+)+$/.test('a'.repeat(60) + '!')")]
    public async Task A_script_that_never_ends_times_out(string code)
    {
        await Api.PutAsync(Route, Script(code, timeoutMs: 100));

        Assert.Equal("The tool did not finish within 100 ms.", AssertError("timeout", await InvokeAsync()));
    }

    [Fact]
    public async Task Endless_scripts_leave_room_for_other_tenants_and_stop_when_cancelled()
    {
        await Api.PutAsync(Route, Script(Endless, timeoutMs: 300_000));
        var other = await Stack.NewTenantAsync();
        using var stop = new CancellationTokenSource();
        var options = AsService().WithCancellationToken(stop.Token);
        var loops = Enumerable.Range(0, 20)
            .Select(_ => Rpc.InvokeAsync(new() { Name = Name, Version = 1 }, options).ResponseAsync)
            .ToList();

        var sum = await other.PostAsync("/v1/tools/calculator/invoke", new { arguments = new { expression = "1+1" } });
        Assert.Equal(2, (int)sum["result"]!);
        Assert.DoesNotContain(loops, loop => loop.IsCompleted);

        await stop.CancelAsync();
        await Assert.ThrowsAsync<RpcException>(() => Task.WhenAll(loops));
        Assert.Equal("done", (await InvokeAsync("""{"quick": true}""")).Text("result"));
    }

    [Fact]
    public async Task The_console_is_returned_with_a_result_or_an_error_up_to_its_limit()
    {
        var logged = await RunAsync("function run() { console.log('a', { b: 1n }); console.warn(new Set([2])); }");
        var failed = await RunAsync("function run() { for (let n = 0; n < 1e4; n++) console.log(n); null.x; }");

        AssertJson("""{"result": null, "logs": ["a {\"b\":\"1\"}", "[warn] [2]"]}""", logged);
        AssertError("script_error", failed);
        Assert.Equal((201, "199"), (failed.Items("logs").Count, failed.Text("logs.199")));
    }

    [Fact]
    public async Task A_script_may_have_its_own_console_and_what_it_changes_is_gone_in_the_next_call()
    {
        var first = await RunAsync(
            "const console = 1; let progress = 2; Array.prototype.mark = 3; const run = () => console + progress");

        AssertJson("""{"result": 3}""", first);
        AssertJson("""{"result": false}""", await RunAsync("const run = () => 'mark' in []"));
    }

    [Fact]
    public async Task A_call_keeps_nothing_from_the_one_before()
    {
        var first = await RunAsync("let calls = 0; const run = () => [++calls, Math.random()]");
        var second = await InvokeAsync();

        Assert.Equal(1, (int)second.At("result.0")!);
        Assert.NotEqual((double)first.At("result.1")!, (double)second.At("result.1")!);
    }

    [Fact]
    public async Task A_script_has_no_files_network_or_environment()
    {
        var outcome = await RunAsync(
            """
            async function run() {
              const globals = ["fetch", "require", "process", "std", "os"].filter(name => name in globalThis);
              return [globals, await import("qjs:std").then(() => "loaded", () => "refused")];
            }
            """);

        AssertJson("""{"result": [[], "refused"]}""", outcome);
    }

    [Fact]
    public async Task A_result_of_5_MB_is_cut_to_the_limit_and_marked_as_cut()
    {
        var result = (await RunAsync("const run = () => ({ text: 'é'.repeat(2.5e6) })"))["result"]!;
        var sent = (await Rpc.InvokeAsync(new() { Name = Name, Version = 1 }, AsService())).Result;

        Assert.True((bool)result["truncated"]!);
        Assert.StartsWith("""{"text":"ééé""", result.Text("text"), StringComparison.Ordinal);
        Assert.InRange(Encoding.UTF8.GetByteCount(sent), ResultCap.MaxBytes - 2, ResultCap.MaxBytes);
    }

    [Fact]
    public async Task Nul_and_lone_surrogates_are_cleaned_from_results_and_errors()
    {
        var result = await RunAsync("""const run = () => ({ "k\0": "a\0b\ud800c😀" })""");
        var error = AssertError("script_error", await RunAsync("""function run() { throw Error("a\0b\ud800"); }"""));

        Assert.Equal("a\uFFFDb\uFFFDc😀", result.Text("result.k\uFFFD"));
        Assert.StartsWith("Error: a\uFFFDb\uFFFD", error, StringComparison.Ordinal);
    }
}
