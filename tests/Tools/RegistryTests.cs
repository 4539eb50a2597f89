using Grpc.Core;
using Parley.ServiceDefaults.Identity;

namespace Parley.Tests.Tools;

public sealed class RegistryTests : ToolTest
{
    private const string Url = "http://127.0.0.1/never-called";

    [Fact]
    public async Task Only_a_change_makes_a_new_version_and_each_version_still_runs()
    {
        var versions = new List<int>();
        foreach (var answer in new[] { 1, 1, 2 })
        {
            versions.Add((int)(await Api.PutAsync(Route, Script($"const run = () => {answer}")))["version"]!);
        }

        Assert.Equal([1, 1, 2], versions);
        Assert.Equal("1", (await Rpc.InvokeAsync(new() { Name = Name, Version = 1 }, AsService())).Result);
        Assert.Equal("2", (await Rpc.InvokeAsync(new() { Name = Name, Version = 2 }, AsService())).Result);
        Assert.Equal(2, (int)(await InvokeAsync())["result"]!);
    }

    [Fact]
    public async Task What_was_read_can_be_sent_back_unchanged()
    {
        await Api.PutAsync(Route, Script(Echo, """{"properties": {"größe": {"const": "<😀>"}}}"""));
        var read = await Api.GetAsync(Route);

        AssertJson(read.ToJsonString(), await Api.PutAsync(Route, read));
    }

    [Fact]
    public async Task Changes_at_the_same_time_each_get_a_version_of_their_own()
    {
        var puts = await Task.WhenAll(
            Enumerable.Range(0, 6).Select(n => Api.PutAsync(Route, Script($"{Echo} // {n}"))));

        Assert.Equal([1, 2, 3, 4, 5, 6], puts.Select(tool => (int)tool["version"]!).Order());
    }

    [Fact]
    public async Task A_deleted_tool_is_gone_and_its_version_numbers_are_never_used_again()
    {
        await Api.PutAsync(Route, Script(Echo));
        await Api.DeleteAsync(Route);

        Assert.Equal(404, (await Api.TryAsync(HttpMethod.Get, Route)).Status);
        Assert.Equal(404, (await Api.TryAsync(HttpMethod.Delete, Route)).Status);
        Assert.Equal(2, (int)(await Api.PutAsync(Route, Script(Echo)))["version"]!);
        var old = await Rpc.InvokeAsync(new() { Name = Name, Version = 1 }, AsService());
        Assert.Equal("tool_not_found", old.Error.Code);
    }

    [Theory]
    [InlineData(""" "kind": "javascript", "code": "function run() {}" """, "read", false)]
    [InlineData($""" "kind": "http", "url": "{Url}", "method": "get" """, "read", false)]
    [InlineData($""" "kind": "http", "url": "{Url}" """, "write", true)]
    [InlineData($""" "kind": "http", "url": "{Url}", "effect": "idempotent" """, "idempotent", false)]
    [InlineData($""" "kind": "http", "url": "{Url}", "approval": false """, "write", false)]
    public async Task Effect_and_approval_have_defaults(string fields, string effect, bool approval)
    {
        await Api.PutAsync(Route, $$"""{"description": "d", {{fields}}}""");

        var tool = Assert.Single((await Rpc.DescribeAsync(new() { Names = { Name } }, AsService())).Tools);
        Assert.Equal((effect, approval), (tool.Effect, tool.Approval));
        Assert.Equal("""{"type":"object","properties":{}}""", tool.Parameters);
    }

    [Fact]
    public async Task Describe_keeps_the_order_asked_for_and_leaves_out_unknown_names()
    {
        await Api.PutAsync("/v1/tools/a", Script(Echo));
        await Api.PutAsync("/v1/tools/z", Script(Echo));

        var reply = await Rpc.DescribeAsync(new() { Names = { "z", "nope", "calculator", "\0", "a" } }, AsService());

        Assert.Equal([("z", 1), ("calculator", 0), ("a", 1)], reply.Tools.Select(tool => (tool.Name, tool.Version)));
    }

    [Fact]
    public async Task The_list_is_paged_by_name_with_the_built_in_tool_in_its_place()
    {
        foreach (var name in new[] { "d", "a", "B", "e" })
        {
            await Api.PutAsync($"/v1/tools/{name}", Script(Echo));
        }

        var pages = new List<string>();
        for (var after = ""; after is not null;)
        {
            var page = await Api.GetAsync($"/v1/tools?limit=2&after={after}");
            pages.Add(string.Join(' ', page.Items().Select(tool => tool.Text("name"))));
            after = (string?)page["next"];
        }

        Assert.Equal(["B a", "calculator current_time", "d e", "run_code web_fetch"], pages);
    }

    [Theory]
    [InlineData("orders.find")]
    [InlineData("1st")]
    [InlineData("größe")]
    [InlineData("a1234567890123456789012345678901234567890123456789012345678901234")]
    public async Task A_name_that_a_provider_would_refuse_is_refused(string name) =>
        Assert.Contains("start with a letter", await RefusalAsync("name", Script(Echo), $"/v1/tools/{name}"));

    [Fact]
    public async Task One_answer_names_every_bad_field()
    {
        var reply = await Api.TryAsync(
            HttpMethod.Put, Route, new { kind = "http", timeout_ms = 0, parameters = 1, url = "x", code = Echo });

        Assert.Equal(
            ["code", "description", "parameters", "timeout_ms", "url"],
            reply.Json["errors"]!.AsObject().Select(error => error.Key).Order());
        Assert.Matches("^must be one of: javascript, .*http", await RefusalAsync("kind", new { description = "d" }));
    }

    [Fact]
    public async Task Another_tenant_can_neither_see_nor_change_nor_run_a_tool()
    {
        await Api.PutAsync(Route, Script("const run = () => 'mine'"));
        var other = await Stack.NewTenantAsync();
        var asOther = AsService(tenant: other.Tenant);

        Assert.Equal(404, (await other.TryAsync(HttpMethod.Get, Route)).Status);
        Assert.Equal(404, (await other.TryAsync(HttpMethod.Delete, Route)).Status);
        Assert.Equal(404, (await other.TryAsync(HttpMethod.Post, $"{Route}/invoke", new { })).Status);
        Assert.All((await other.GetAsync("/v1/tools")).Items(), tool => Assert.True((bool)tool["built_in"]!));
        Assert.Empty((await Rpc.DescribeAsync(new() { Names = { Name } }, asOther)).Tools);
        Assert.Equal("tool_not_found", (await Rpc.InvokeAsync(new() { Name = Name, Version = 1 }, asOther)).Error.Code);

        await other.PutAsync(Route, Script("const run = () => 'theirs'"));
        Assert.Equal("mine", (await InvokeAsync()).Text("result"));
    }

    [Theory]
    [InlineData("GET", "/v1/tools")]
    [InlineData("GET", Route)]
    [InlineData("PUT", Route)]
    [InlineData("DELETE", Route)]
    [InlineData("POST", "/v1/tools/calculator/invoke")]
    public async Task Every_route_needs_scope_tools_and_a_signed_identity(string method, string route)
    {
        var chatOnly = await Api.KeyAsync(Scopes.Chat);
        var direct = Api with { Address = Stack["tools"].Http };

        Assert.Equal(403, (await chatOnly.TryAsync(new(method), route)).Status);
        Assert.Equal(401, (await direct.TryAsync(new(method), route)).Status);
    }

    [Fact]
    public async Task Only_a_service_may_use_the_grpc_service()
    {
        Metadata asKey = new()
        {
            { SignedIdentity.Header, Stack.Identity.Sign(new(Api.Tenant, null, "key", Scopes.OfTenant)) },
        };

        var forbidden = await Assert.ThrowsAsync<RpcException>(async () =>
            await Rpc.InvokeAsync(new(), asKey, cancellationToken: Cancellation));
        var unsigned = await Assert.ThrowsAsync<RpcException>(async () =>
            await Rpc.DescribeAsync(new(), cancellationToken: Cancellation));

        Assert.Equal(StatusCode.PermissionDenied, forbidden.StatusCode);
        Assert.Equal(StatusCode.Unauthenticated, unsigned.StatusCode);
    }
}
