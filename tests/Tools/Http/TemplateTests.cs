using System.Text.Json.Nodes;
using Dapper;
using Microsoft.AspNetCore.Http;
using Npgsql;

namespace Parley.Tests.Tools.Http;

public sealed class TemplateTests(RecordingServer server) : RequestTest(server)
{
    private const string Key = "k3y/with+odd=signs";

    [Fact]
    public async Task Each_argument_goes_where_its_placeholder_is()
    {
        await DefineAsync("/orders/{{id}}/notes?v=2&by={{ a }}", """
            "query": {"tag": "{{list}}", "q": "is:{{a}}", "none": "{{b}}", "limit": 5},
            "headers": {"X-Order": "order {{id}}", "X-None": "{{b}}"},
            "body": {"id": "{{id}}", "say": ["Hi {{a}}", "{{b}}", "{{!a}}"], "city": "{{place.city}}", "none": "{{b}}"}
            """);

        var sent = await SentAsync("""{"id": 7, "a": "\"x\" & y", "list": [1, 2], "place": {"city": "Köln"}}""");

        Assert.Equal(
            "POST /orders/7/notes?v=2&by=%22x%22%20%26%20y&tag=1&tag=2&q=is%3A%22x%22%20%26%20y&limit=5", sent.Line);
        Assert.Equal(("order 7", null), (sent["X-Order"], sent["X-None"]));
        Assert.Equal("""{"id":7,"say":["Hi \"x\" & y","{{a}}"],"city":"Köln"}""", sent.Body);
    }

    [Theory]
    [InlineData("GET", """{"id": 7, "a": "x", "admin": true}""", "GET /orders/7?a=x", "")]
    [InlineData("PATCH", """{"id": 7, "a": "x", "admin": true}""", "PATCH /orders/7", """{"a":"x"}""")]
    [InlineData("DELETE", """{"id": 7}""", "DELETE /orders/7", "")]
    public async Task Declared_arguments_without_a_place_go_as_before_and_others_go_nowhere(
        string method, string arguments, string line, string body)
    {
        await DefineAsync("/orders/{{id}}", $"\"method\": \"{method}\"");

        var sent = await SentAsync(arguments);

        Assert.Equal((line, body), (sent.Line, sent.Body));
    }

    [Fact]
    public async Task A_form_repeats_lists_and_brackets_what_is_nested()
    {
        await DefineAsync("/pay", """ "body_format": "form" """);

        var sent = await SentAsync("""{"a": "x&y", "list": [1, 2], "lines": [{"sku": "é"}], "b": null}""");

        Assert.Equal("application/x-www-form-urlencoded", sent["Content-Type"]);
        Assert.Equal("a=x%26y&list=1&list=2&lines%5B0%5D%5Bsku%5D=%C3%A9", sent.Body);
    }

    [Fact]
    public async Task A_bound_argument_fills_its_place_and_cannot_be_sent_under_another_spelling()
    {
        await DefineAsync("/orders", """ "method": "GET", "bind": {"shop": "tenant"} """);

        Assert.Equal($"GET /orders?shop={Api.Tenant}", (await SentAsync("""{"SHOP": "other"}""")).Line);
        AssertError("invalid_arguments", await InvokeAsync("""{"shop[]": "other"}"""));

        await DefineAsync("/{{shop}}/orders", """ "method": "GET", "bind": {"shop": "tenant"} """);
        Assert.Equal($"GET /{Api.Tenant}/orders", (await SentAsync("""{"shop": "other"}""")).Line);
    }

    [Theory]
    [InlineData("""{"id": ".."}""", "part of a path")]
    [InlineData("""{"id": "a/../../b"}""", "part of a path")]
    [InlineData("""{"id": "%2e%2e"}""", "part of a path")]
    [InlineData("""{"id": "/"}""", "part of a path")]
    [InlineData("{}", "part of a path")]
    [InlineData("""{"id": 1, "a": "x\r\nAdmin: 1"}""", "goes in a header")]
    [InlineData("""{"id": 1, "b": "x; admin=1"}""", "goes in a cookie")]
    public async Task An_argument_that_would_leave_its_place_is_refused(string arguments, string reason)
    {
        await DefineAsync("/orders/{{id}}", """ "headers": {"X-Note": "{{a}}", "Cookie": "note={{b}}"} """);

        Assert.Contains(reason, AssertError("invalid_arguments", await InvokeAsync(arguments)));
        Assert.Empty(Server.Requests);
    }

    [Theory]
    [InlineData(200)]
    [InlineData(403)]
    public async Task A_secret_reaches_the_server_and_does_not_come_back(int status)
    {
        await Api.PutAsync("/v1/secrets/key", new { value = $"{Key}\n" });
        var tool = await DefineAsync("/", """
            "headers": {"Authorization": "Bearer {{secrets.key}}"}, "body": {"a": "{{a}}"}
            """);
        Server.Answer = http =>
        {
            http.Response.StatusCode = status;
            return http.Response.WriteAsync($"You sent {http.Request.Headers.Authorization}!");
        };

        var outcome = await InvokeAsync("""{"a": "{{secrets.key}}"}""");

        var sent = Assert.Single(Server.Requests);
        Assert.Equal(($"Bearer {Key}", """{"a":"{{secrets.key}}"}"""), (sent["Authorization"], sent.Body));
        Assert.Contains("You sent Bearer [secret]!", outcome.ToJsonString());
        Assert.DoesNotContain("k3y", $"{tool}");
    }

    [Fact]
    public async Task A_redirect_that_would_carry_a_secret_to_another_server_is_not_followed()
    {
        await using var other = await LoopbackServer.StartAsync(http => http.Response.WriteAsync("Reached"));
        await Api.PutAsync("/v1/secrets/key", new { value = Key });
        await DefineAsync("/?key={{secrets.key}}", """ "method": "GET" """);
        Server.Answer = http =>
        {
            http.Response.Redirect($"{other.Address}/{http.Request.QueryString}");
            return Task.CompletedTask;
        };

        Assert.Contains("?key=[secret], which was not followed", AssertError("http_error", await InvokeAsync()));
    }

    [Fact]
    public async Task A_secret_is_its_own_tenants_and_is_looked_up_for_each_call()
    {
        const string Fields = """ "query": {"key": "{{secrets.key}}"} """;
        await (await Stack.NewTenantAsync()).PutAsync("/v1/secrets/key", new { value = Key });
        Assert.Contains("is not set", await RefusalAsync("query", Definition(Server.Address, Fields)));

        await Api.PutAsync("/v1/secrets/key", new { value = "first-key" });
        await DefineAsync("/", Fields);
        await Api.PutAsync("/v1/secrets/key", new { value = "second-key" });
        Assert.Equal("POST /?key=second-key", (await SentAsync()).Line);

        await Api.DeleteAsync("/v1/secrets/key");
        AssertError("secret_not_found", await InvokeAsync());
    }

    [Fact]
    public async Task A_connections_key_replaces_an_argument_of_the_same_name()
    {
        await Api.PutAsync("/v1/connections/shop", new { kind = "api_key", query = "key", value = Key });
        await DefineAsync("/orders", """ "method": "GET", "connection": "shop" """);

        var sent = await SentAsync("""{"KEY": "mine", "a": 1}""");

        Assert.Equal($"GET /orders?a=1&key={Uri.EscapeDataString(Key)}", sent.Line);
    }

    [Fact]
    public async Task Braces_that_name_nothing_stay_text()
    {
        await DefineAsync("/a%7B%7Bid%7D%7D}?f=%7B%7Ba%7D%7D", """
            "headers": {"X-Json": "{\"a\":{\"b\":1}}", "X-Other": "{{other}}", "X-Own": "{{!id}}"}
            """);

        var sent = await SentAsync("""{"id": 7, "other": 8}""");

        Assert.Equal(("POST /a%7B%7Bid%7D%7D%7D?f=%7B%7Ba%7D%7D", """{"id":7,"other":8}"""), (sent.Line, sent.Body));
        Assert.Equal(("""{"a":{"b":1}}""", "{{other}}", "{{id}}"), (sent["X-Json"], sent["X-Other"], sent["X-Own"]));
    }

    [Fact]
    public async Task A_header_that_was_stored_before_there_were_templates_stays_text()
    {
        await DefineAsync("/", """ "headers": {"X-Old": "{{renamed}}"} """);

        // Now the header names an argument and was sealed as plain text, which is how the first release left it.
        await using var database = new NpgsqlConnection(Stack.Postgres);
        await database.ExecuteAsync(
            """
            update tools.tool_versions set definition = replace(definition::text, '"place"', '"renamed"')::json
            where tenant = @Tenant
            """,
            new { Api.Tenant });
        var sent = await SentAsync("""{"renamed": 1}""");

        Assert.NotNull((await Api.GetAsync(Route)).At("parameters.properties.renamed"));
        Assert.Equal(("{{renamed}}", """{"renamed":1}"""), (sent["X-Old"], sent.Body));
    }

    [Fact]
    public async Task A_pick_makes_the_result_from_a_response_far_past_the_cap()
    {
        await DefineAsync("/", """ "pick": {"total": "total", "first": "items[0].sku"} """);
        Server.Answer = http => http.Response.WriteAsJsonAsync(
            new { items = Enumerable.Range(1, 30_000).Select(sku => new { sku }), total = 30_000 });

        AssertJson("""{"result": {"total": 30000, "first": 1}}""", await InvokeAsync());
    }

    [Theory]
    [InlineData(1, "invalid_response")]
    [InlineData(9 * 1024 * 1024, "response_too_large")]
    public async Task What_cannot_be_picked_from_is_not_passed_on(int padding, string code)
    {
        await DefineAsync("/", """ "pick": "name" """);
        Server.Answer = http => http.Response.WriteAsync($"salary{new string(' ', padding)}");

        Assert.DoesNotContain("salary", AssertError(code, await InvokeAsync()));
    }

    [Theory]
    [InlineData("url", "http://{{a}}/", "")]
    [InlineData("url", "http://127.0.0.1{{a}}", "")]
    [InlineData("url", "http://127.0.0.1:{{id}}/", "")]
    [InlineData("url", "{{a}}://127.0.0.1/", "")]
    [InlineData("url", "http://127.0.0.1/?{{a}}=1", "")]
    [InlineData("url", "http://127.0.0.1/{{unknown}}", "")]
    [InlineData("query", null, """ "query": ["a"] """)]
    [InlineData("query", null, """ "query": {"{{a}}": 1} """)]
    [InlineData("body", null, """ "body": {"a": "{{unknown}}"} """)]
    [InlineData("body", null, """ "method": "GET", "body": {} """)]
    [InlineData("body", null, """ "body_format": "form", "body": [] """)]
    [InlineData("body_format", null, """ "body_format": "xml" """)]
    [InlineData("headers", null, """ "headers": {"a": "{{secrets.unknown}}"} """)]
    [InlineData("pick", null, """ "pick": ["a..b"] """)]
    [InlineData("pick", null, """ "pick": [] """)]
    [InlineData("connection", null, """ "connection": "unknown" """)]
    public async Task A_bad_template_is_refused_by_its_field(string field, string? url, string fields) =>
        Assert.NotEmpty(await RefusalAsync(field, Definition(url ?? Server.Address, fields)));

    private Task<JsonNode> DefineAsync(string path, string fields) =>
        Api.PutAsync(Route, Definition(Server.Address + path, fields));

    private static string Definition(string url, string fields)
    {
        var tool = JsonNode.Parse($"{{{fields}}}")!;
        (tool["kind"], tool["description"], tool["url"], tool["timeout_ms"]) = ("http", "A request", url, 100_000);
        tool["parameters"] =
            JsonNode.Parse("""{"properties": {"id": {}, "a": {}, "b": {}, "list": {}, "place": {}}}""");
        return tool.ToJsonString();
    }
}
