using Parley.AppHost;

namespace Parley.Tests.Tools.Mcp;

public sealed class ReferenceServerTests : McpTest
{
    private const string Sum = """{"a": 2, "b": 3}""";

    [Theory]
    [InlineData("streamableHttp", "mcp")]
    [InlineData("sse", "sse")]
    public async Task A_server_on_the_network_is_detected_and_used_also_after_a_restart(string transport, string path)
    {
        var port = FreePort.Next();
        using (await ReferenceServer.StartAsync(transport, port))
        {
            await DefineAsync($$""" "url": "http://127.0.0.1:{{port}}/{{path}}" """);
            await AssertUsableAsync();
        }

        using var restarted = await ReferenceServer.StartAsync(transport, port);
        Assert.Equal("The sum of 2 and 3 is 5.", (await CallAsync("get-sum", Sum)).Text("result"));

        // The manual's example.
        await DefineAsync(
            $$$"""
            "url": "http://127.0.0.1:{{{port}}}/{{{path}}}", "enabled_tools": ["echo", "get-sum"],
            "overrides": {"get-sum": {"effect": "read", "cache_seconds": 60}}
            """);
        Assert.Equal(["crm_echo", "crm_get-sum"], (await ToolsAsync()).Keys);
        Assert.Equal("The sum of 2 and 3 is 5.", (await CallAsync("get-sum", Sum)).Text("result"));
    }

    [Fact]
    public async Task A_local_server_is_used_and_gets_none_of_Parleys_environment()
    {
        await DefineAsync(""" "server": "everything" """);
        await AssertUsableAsync();

        var environment = (await CallAsync("get-env"))["result"]!.AsObject();
        Assert.Equal(("north", "[secret]"), (environment.Text("REGION"), environment.Text("SERVICE_TOKEN")));
        Assert.DoesNotContain(
            environment.Select(variable => variable.Key),
            name => name.StartsWith("PARLEY", StringComparison.Ordinal) || name.Contains("__"));
    }

    [Fact]
    public async Task A_tenant_can_name_only_the_local_servers_that_it_is_offered()
    {
        foreach (var name in new[] { "reserved", "node" })
        {
            Assert.Equal(
                "must be one that the operator offers: crashing, everything, flooding, missing",
                await RefusalAsync("server", Definition($""" "server": "{name}" """), Toolset));
        }

        await RefusalAsync("url", """{"kind": "mcp", "command": "node", "args": ["-v"]}""", Toolset);
    }

    [Theory]
    [InlineData("missing")]
    [InlineData("crashing")]
    public async Task A_local_server_that_does_not_run_is_reported_and_logged(string name)
    {
        var reply = await Api.TryAsync(HttpMethod.Put, Toolset, Definition($""" "server": "{name}" """));

        Assert.Equal((502, "connection_failed"), reply.Problem);
        await Wait.UntilAsync(() => Task.FromResult(Stack["tools"].Output.Contains($"MCP server {name} ")));
    }

    [Fact]
    public async Task A_local_server_cannot_send_a_line_of_any_length()
    {
        var reply = await Api.TryAsync(HttpMethod.Put, Toolset, Definition(""" "server": "flooding" """));

        Assert.Equal((502, "response_too_large"), reply.Problem);
    }

    private async Task AssertUsableAsync()
    {
        var toolset = await Api.GetAsync(Toolset);
        Assert.Equal("Everything Reference Server", toolset.Text("integration"));
        Assert.Equal(
            ["\"simulate-research-query\" is left out: it runs only as a task."], Strings(toolset, "warnings"));
        Assert.All((await ToolsAsync()).Values, tool => Assert.Equal("write", tool.Text("effect")));

        Assert.Equal("Echo: żółć 😀", (await CallAsync("echo", """{"message": "żółć 😀"}""")).Text("result"));
        Assert.Equal("The sum of 2 and 3 is 5.", (await CallAsync("get-sum", Sum)).Text("result"));
        AssertError("invalid_arguments", await CallAsync("get-sum", """{"a": "two"}"""));
        AssertJson(
            """{"temperature": 33, "conditions": "Cloudy", "humidity": 82}""",
            (await CallAsync("get-structured-content", """{"location": "New York"}"""))["result"]);
        AssertJson(
            """{"type": "image", "mime_type": "image/png", "omitted_bytes": 4033}""",
            (await CallAsync("get-tiny-image")).At("result.content.1"));
        var link = (await CallAsync("get-resource-links", """{"count": 1}""")).At("result.content.1");
        Assert.Equal(("resource_link", "demo://resource/dynamic/blob/1"), (link.Text("type"), link.Text("uri")));
        var blob = await CallAsync("get-resource-reference", """{"resourceType": "Blob", "resourceId": 2}""");
        Assert.StartsWith("Resource 2:", blob.Text("result.content.1.text"));
        Assert.Contains(
            "Invalid resourceId",
            AssertError("tool_error", await CallAsync("get-resource-reference", """{"resourceId": -1}""")));

        var (progress, reply) = await StreamAsync(
            "trigger-long-running-operation", """{"duration": 0.03, "steps": 3}""");
        Assert.Equal(["1 of 3", "2 of 3", "3 of 3"], progress);
        Assert.Contains("completed", reply.Result);
    }
}
