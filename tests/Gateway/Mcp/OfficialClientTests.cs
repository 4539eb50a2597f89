using System.Diagnostics;
using System.Text.RegularExpressions;

namespace Parley.Tests.Gateway.Mcp;

/// <summary>Runs the scripts in tests/Protocols, after making what they expect through the public API.</summary>
public sealed partial class OfficialClientTests : StackTest
{
    [Fact]
    public async Task Both_generations_of_the_TypeScript_client_work_with_a_key_and_by_URL_alone()
    {
        await using var model = await FakeOpenAi.StartAsync(call => call.HangAsync());
        await model.ServeAsync(Api);
        await Api.PutAsync("/v1/agents/slow", new { instructions = "Think." });
        await Api.ExposeAsync(
            "add", "function run({ a, b }) { progress('Adding'); return { sum: a + b }; }",
            """{"parameters": {"properties": {"a": {"type": "number"}, "b": true}}}""");
        await Api.AgentAsync("clerk", "add", new { a = 1, b = 2 });
        await Api.CollectionAsync("faq", new { id = "post", title = "Post", text = "Parcels leave on Mondays." });
        await Api.PutAsync("/v1/skills/greet", new { description = "How to greet", instructions = "Greet {{name}}." });

        var (status, output) = await NodeAsync("--test-reporter=tap", "mcp.test.js");

        Assert.True(status == 0, output);
        Assert.Matches("# pass [1-9]", output);
    }

    [Fact]
    public async Task The_conformance_scenarios_that_apply_pass()
    {
        await Api.ExposeAsync("test_simple_text", "function run() { return 'Some text.'; }");
        await Api.ExposeAsync("test_error_handling", "function run() { throw new Error('On purpose'); }");
        await Api.ExposeAsync("test_tool_with_progress", "function run() { [0, 50, 100].forEach(n => progress(n)); }");
        await Api.ExposeAsync(
            "json_schema_2020_12_tool", "function run() {}",
            """
            {"parameters": {
              "$schema": "https://json-schema.org/draft/2020-12/schema", "type": "object",
              "$defs": {"address": {"type": "object"}}, "properties": {"address": {"$ref": "#/$defs/address"}},
              "additionalProperties": false}}
            """);
        await Api.CollectionAsync("faq", new { id = "post", text = "Parcels leave on Mondays." });
        await Api.PutAsync("/v1/skills/test_simple_prompt", new { description = "Plain", instructions = "Hello." });
        await Api.PutAsync(
            "/v1/skills/test_prompt_with_arguments", new { description = "Two", instructions = "{{arg1}}, {{arg2}}" });

        var (_, output) = await NodeAsync("mcp-conformance.js");

        string[] applying =
        [
            "server-initialize", "ping", "logging-set-level", "completion-complete", "dns-rebinding-protection",
            "server-sse-multiple-streams", "json-schema-2020-12", "tools-list", "tools-call-simple-text",
            "tools-call-error", "tools-call-with-progress", "resources-list", "prompts-list", "prompts-get-simple",
            "prompts-get-with-args",
        ];
        var missing = applying.Except(Passed().Matches(output).Select(line => line.Groups[1].Value)).ToList();
        Assert.True(missing is [], $"{string.Join(", ", missing)} did not pass:\n{output}");
    }

    [GeneratedRegex(@"(?m)^\S+ (\S+): [1-9]\d* passed, 0 failed")]
    private static partial Regex Passed();

    private async Task<(int Status, string Output)> NodeAsync(params string[] arguments)
    {
        var start = new ProcessStartInfo("node", arguments)
        {
            WorkingDirectory = Path.Combine(Repository.Root, "tests", "Protocols"),
            RedirectStandardOutput = true,
            RedirectStandardError = true,
        };
        start.Environment.Keys.Except(["PATH", "HOME", "SystemRoot"], StringComparer.OrdinalIgnoreCase).ToList()
            .ForEach(name => start.Environment.Remove(name));
        start.Environment["PARLEY_URL"] = Api.Address.ToString();
        start.Environment["PARLEY_KEY"] = Api.Credential;

        using var node = Process.Start(start)!;
        try
        {
            var output = await Task.WhenAll(
                node.StandardOutput.ReadToEndAsync(Cancellation), node.StandardError.ReadToEndAsync(Cancellation))
                .WaitAsync(Wait.Patience, Cancellation);
            await node.WaitForExitAsync(Cancellation);
            return (node.ExitCode, string.Concat(output));
        }
        finally
        {
            node.Kill();
        }
    }
}
