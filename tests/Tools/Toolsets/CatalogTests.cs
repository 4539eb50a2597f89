using Grpc.Core;
using Parley.Contracts.Tools;
using Parley.ServiceDefaults.Identity;
using Parley.Tests.Tools.Mcp;

namespace Parley.Tests.Tools.Toolsets;

public sealed class CatalogTests : McpTest
{
    [Fact]
    public async Task A_toolsets_tools_are_described_only_while_they_are_few()
    {
        Server.Tools = [Tool("ping"), Tool("pong")];
        await DefineAsync();
        var request = new DescribeRequest
        {
            Names = { "calculator" },
            Toolsets = new() { Names = { "crm", "unknown" } },
            MaxFromToolsets = 2,
        };

        var all = await Rpc.DescribeAsync(request, AsService());
        request.MaxFromToolsets = 1;
        var few = await Rpc.DescribeAsync(request, AsService());

        Assert.Equal(["calculator", "crm_ping", "crm_pong"], NamesIn(all));
        Assert.Equal(("Fake", "crm"), (all.Tools[1].Integration, all.Tools[1].Toolset));
        Assert.Equal(["calculator"], NamesIn(few));
        Assert.Equal(
            new ToolsetSummary { Name = "crm", Integration = "Fake", Description = "For tests.", Tools = 2 },
            Assert.Single(few.Toolsets));
    }

    [Fact]
    public async Task Connected_toolsets_are_those_that_need_nothing_more_from_the_tenant()
    {
        await Api.PutAsync("/v1/connections/made", new { kind = "api_key", value = "the-first-key" });
        await Api.PutAsync("/v1/connections/lost", new { kind = "api_key", value = "the-second-key" });
        await DefineAsync();
        await DefineAsync(""" "connection": "made" """, "/v1/toolsets/mail");
        await DefineAsync(""" "connection": "lost" """, "/v1/toolsets/chat");
        await Api.DeleteAsync("/v1/connections/lost/credential");

        var reply = await Rpc.DescribeAsync(
            new() { Toolsets = new() { Connected = true }, MaxFromToolsets = 9 }, AsService());

        Assert.Equal(["crm_ping", "mail_ping"], NamesIn(reply));
    }

    [Fact]
    public async Task A_caller_is_shown_only_the_tools_that_it_may_use()
    {
        Server.Tools = [Tool("open_door"), Tool("open_safe"), Tool("open_window")];
        await DefineAsync(
            """
            "exposed": true,
            "overrides": {"open_safe": {"access": {"users": ["ann"]}}, "open_window": {"exposed": false}}
            """);
        var other = await Stack.NewTenantAsync();
        var search = new SearchToolsRequest { Toolsets = new() { Connected = true }, Query = "safe", Limit = 5 };

        Assert.Equal(["crm_open_door", "crm_open_safe"], await ExposedAsync(AsService("ann")));
        Assert.Equal(["crm_open_door"], await ExposedAsync(AsService("bob")));
        Assert.Empty(await ExposedAsync(AsService("ann", other.Tenant)));
        Assert.Equal(["crm_open_safe"], NamesIn(await Rpc.SearchAsync(search, AsService("ann"))));
        Assert.Empty(NamesIn(await Rpc.SearchAsync(search, AsService("bob"))));
        Assert.Equal(new DescribeReply(), await Rpc.SearchAsync(search, AsService("ann", other.Tenant)));

        async Task<string[]> ExposedAsync(CallOptions caller) =>
            NamesIn(await Rpc.DescribeAsync(new() { Exposed = true }, caller));
    }

    [Fact]
    public async Task A_toolset_for_certain_users_can_be_named_but_is_hidden_from_the_runs_of_others()
    {
        await DefineAsync(""" "access": {"users": ["ann"]} """);
        var request = new DescribeRequest { Toolsets = new() { Names = { "crm" } }, MaxFromToolsets = 9 };
        var run = new Caller(Api.Tenant, "bob", "key_test", [Scopes.Chat]) { RunId = "run_test" };

        Assert.Equal(0, Assert.Single((await Rpc.DescribeAsync(request, AsService())).Toolsets).Tools);
        Assert.Equal(new DescribeReply(), await Rpc.DescribeAsync(request, Stack.Identity.For(run, Cancellation)));
    }

    [Fact]
    public async Task A_plain_request_finds_its_operation_among_hundreds_and_follows_a_new_import()
    {
        string[] things =
        [
            "Customer", "CustomerNote", "CustomerAddress", "Invoice", "InvoiceLine", "Order", "OrderItem", "Refund",
            "Ticket", "TicketComment", "Category", "Company", "APIKey", "Webhook", "Subscription",
        ];
        string[] verbs = ["create", "get", "list", "update", "delete", "search", "archive"];
        string[] kinds = ["", "Draft", "Imported"];
        Server.Tools = [.. from verb in verbs from kind in kinds from thing in things select Tool(verb + kind + thing)];
        await DefineAsync();

        (string Query, string Tool)[] cases =
        [
            ("add a new customer", "createCustomer"), ("remove the note on this customer", "deleteCustomerNote"),
            ("change a customer's address", "updateCustomerAddress"), ("list all categories", "listCategory"),
            ("find companies", "searchCompany"), ("show me the draft invoice", "getDraftInvoice"),
            ("archiving tickets", "archiveTicket"), ("make an API key", "createAPIKey"),
            ("crm_getImportedOrderItem", "getImportedOrderItem"),
        ];
        foreach (var (query, tool) in cases)
        {
            Assert.Equal((query, $"crm_{tool}"), (query, (await SearchAsync(query))[0]));
        }

        Assert.Empty(await SearchAsync("weather in Oslo"));
        Server.Tools = [Tool("forecast", about: "Tomorrow's weather")];
        await DefineAsync();
        Assert.Equal(["crm_forecast"], await SearchAsync("weather in Oslo"));
    }

    private static string[] NamesIn(DescribeReply reply) => [.. reply.Tools.Select(tool => tool.Name)];

    private async Task<string[]> SearchAsync(string query) => NamesIn(await Rpc.SearchAsync(
        new() { Toolsets = new() { Names = { "crm" } }, Query = query, Limit = 5 }, AsService()));
}
