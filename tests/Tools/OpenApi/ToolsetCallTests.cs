using System.Text.Json.Nodes;
using Parley.Tests.Tools.Http;
using static Parley.Tests.Tools.OpenApi.Specs;

namespace Parley.Tests.Tools.OpenApi;

public sealed class ToolsetCallTests(RecordingServer server) : RequestTest(server)
{
    private const string Toolset = "/v1/toolsets/api";

    [Fact]
    public async Task Cycles_missing_ids_and_long_dotted_or_alike_names_all_give_tools_that_providers_accept()
    {
        string?[] ids =
            [null, null, "pets.list", "pets_list", "pets list", "pets_list", "名前", new('x', 90), new('x', 91)];
        var paths = ids.Select((id, number) =>
            $"  /a{new string('_', number)}: {{post: {{operationId: {id}, {Body("{$ref: '#/S/Node'}")} }} }}\n");
        await ImportAsync($"openapi: 3.0.3\nS: {{Node: {{properties: {{next: {{$ref: '#/S/Node'}} }} }} }}\npaths:\n"
            + string.Concat(paths));

        var names = (await Api.GetAsync($"{Toolset}/tools")).Items().Select(tool => tool.Text("name")).ToList();

        HashSet<string> reached = [];
        foreach (var name in names)
        {
            Assert.Matches(@"\A[A-Za-z][A-Za-z0-9_-]{0,63}\z", name);
            reached.Add((await SentAsync("""{"next": {"next": {"next": {"next": {}}}}}""", name)).Line);
        }

        Assert.Equal((ids.Length, ids.Length), (names.Count, reached.Count));
    }

    [Fact]
    public async Task A_call_carries_the_toolsets_headers_and_its_connection_which_no_argument_replaces()
    {
        await Api.PutAsync("/v1/secrets/session", new { value = "the-session" });
        await Api.PutAsync("/v1/connections/shop", new { kind = "api_key", query = "key", value = "the-shops-key" });
        await ImportAsync(
            With("""
                operationId: go, parameters: [{name: key, in: query}, {name: X-Note, in: header},
                {name: session, in: cookie}, {name: theme, in: cookie}]
                """),
            """ "connection": "shop", "headers": {"Cookie": "session={{secrets.session}}", "X-Text": "{{key}}"} """);

        var sent = await SentAsync("""{"key": "a", "X-Note": "b", "session": "c", "theme": "d; e"}""", "api_go");

        Assert.Equal("POST /v1/x?key=the-shops-key", sent.Line);
        Assert.Equal(
            ("session=the-session; theme=d%3B%20e", "b", "{{key}}"), (sent["Cookie"], sent["X-Note"], sent["X-Text"]));
        Assert.NotNull(sent["Idempotency-Key"]);
    }

    [Fact]
    public async Task A_bound_name_is_bound_in_every_place_that_has_it()
    {
        await ImportAsync(
            With($"operationId: go, {Body("{properties: {Shop: {type: string}}}")}", "/{shop}"),
            """ "bind": {"shop": "tenant"} """);

        var sent = await SentAsync("""{"shop": "other"}""", "api_go");

        Assert.Equal(($"POST /v1/{Api.Tenant}", $$"""{"Shop":"{{Api.Tenant}}"}"""), (sent.Line, sent.Body));
        AssertError("invalid_arguments", await InvokeAsync("""{"body_Shop": "other"}""", "api_go"));
    }

    [Fact]
    public async Task A_reference_to_another_document_is_not_fetched()
    {
        var toolset = await ImportAsync(With(Body($"{{$ref: '{Server.Address}/pet.json'}}")));

        Assert.Contains("is not fetched", toolset.Text("warnings.0"));
        Assert.Empty(Server.Requests);
        Assert.Equal("[1]", (await SentAsync("""{"body": [1]}""", "api_post_x")).Body);
    }

    [Fact]
    public async Task The_same_spec_makes_no_new_version_and_another_tenant_sees_none_of_it()
    {
        var spec = With($"operationId: go, {Body("{properties: {a: {minimum: 1.50}}}")}");
        await ImportAsync(spec);

        Assert.Equal(1, (int)(await ImportAsync(spec))["version"]!);
        var stranger = await Stack.NewTenantAsync();
        Assert.Equal(404, (await stranger.TryAsync(HttpMethod.Post, "/v1/tools/api_go/invoke", "{}")).Status);
    }

    [Theory]
    [InlineData("spec", """ "spec": null """)]
    [InlineData("spec", """ "spec": "a: b: c" """)]
    [InlineData("base_url", """ "base_url": null """)]
    [InlineData("base_url", """ "base_url": "http://me:secret@127.0.0.1" """)]
    [InlineData("base_url", """ "base_url": "http://127.0.0.1/?a=1" """)]
    [InlineData("headers", """ "headers": {"Authorization": "{{secrets.unknown}}"} """)]
    public async Task A_bad_field_is_refused_by_name(string field, string fields) =>
        Assert.NotEmpty(await RefusalAsync(field, Definition(With(""), fields), Toolset));

    private Task<JsonNode> ImportAsync(string spec, string fields = "") =>
        Api.PutAsync(Toolset, Definition(spec, fields));

    private string Definition(string spec, string fields)
    {
        var toolset = JsonNode.Parse($"{{{fields}}}")!.AsObject();
        (toolset["kind"], toolset["timeout_ms"]) = ("openapi", 100_000);
        toolset.TryAdd("spec", spec);
        toolset.TryAdd("base_url", $"{Server.Address}/v1");
        return toolset.ToJsonString();
    }
}
