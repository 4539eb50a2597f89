using System.Text.Json;
using System.Text.Json.Nodes;
using Parley.ServiceDefaults.Identity;

namespace Parley.Tests.Tools.Calls;

public sealed class PermissionTests : PipelineTest
{
    private const string Bound =
        """
        "bind": {"customer": "user_id", "order.account": "variables.account"},
        "parameters": {"required": ["customer", "order"], "properties": {
            "customer": {"type": "integer"},
            "order": {"allOf": [{"required": ["account"], "properties": {"account": {}, "item": {}}}]}}}
        """;

    [Fact]
    public async Task A_bound_argument_is_hidden_and_cannot_be_set_in_any_spelling()
    {
        await DefineAsync(Bound);
        var request = Request(
            """{"customer": 1, "CUSTOMER": 2, "order": {"item": "pen", "Account": "x"}, "Order": {"account": "x"}}""");
        request.Variables = """{"account": "acme"}""";

        var described = await Rpc.DescribeAsync(new() { Names = { Name } }, AsService());
        var reply = await Rpc.InvokeAsync(request, AsService("42"));

        AssertJson(
            """
            {"type": "object", "required": ["order"],
             "properties": {"order": {"allOf": [{"required": [], "properties": {"item": {}}}]}}}
            """,
            JsonNode.Parse(described.Tools[0].Parameters));
        AssertJson("""{"customer": 42, "order": {"item": "pen", "account": "acme"}}""", JsonNode.Parse(reply.Result));
        Assert.Equal("invalid_arguments", await OutcomeAsync(request, "042"));
        Assert.Equal("not_permitted", await OutcomeAsync(request, user: null));
        Assert.Equal("not_permitted", await OutcomeAsync(Request("""{"order": {"account": "x"}}"""), "42"));
    }

    [Fact]
    public async Task What_a_token_vouches_for_wins_over_a_requests_variables()
    {
        await DefineAsync(""" "bind": {"account": "variables.account"} """);
        var holder = Caller.Parley(Api.Tenant) with
        {
            Variables = new Dictionary<string, JsonElement> { ["account"] = JsonElement.Parse("7") },
        };
        var request = Request();
        request.Variables = """{"account": 8}""";

        var vouched = await Rpc.InvokeAsync(request, Stack.Identity.For(holder, Cancellation));
        var direct = await Api.PostAsync($"{Route}/invoke", new { variables = new { account = 8 } });

        Assert.Equal("""{"account":7}""", vouched.Result);
        AssertJson("""{"account": 8}""", direct["result"]);
    }

    [Fact]
    public async Task Only_the_listed_agents_and_users_may_call_a_tool()
    {
        await DefineAsync(""" "access": {"agents": ["billing"], "users": ["a"]} """);

        Assert.Null(await ErrorAsync("billing", "a"));
        Assert.Equal("not_permitted", await ErrorAsync("billing", "b"));
        Assert.Equal("not_permitted", await ErrorAsync("sales", "a"));
        AssertError("not_permitted", await InvokeAsync());

        async Task<string?> ErrorAsync(string agent, string user) => (await Rpc.InvokeAsync(
            Request(),
            Stack.Identity.For(Caller.Parley(Api.Tenant) with { Agent = agent, User = user }, Cancellation)))
            .Error?.Code;
    }

    [Fact]
    public async Task A_twin_of_an_argument_does_not_get_past_an_approval_rule()
    {
        await DefineAsync(""" "approval_when": {"amount": {"above": 100}} """);

        var check = await Rpc.CheckAsync(
            new() { Name = Name, Version = 1, Arguments = """{"amount": 1, "Amount": 900}""" }, AsService());

        Assert.Equal("user", check.Approver);
    }
}
