using System.Text;
using Parley.Tools.OpenApi.Importing;
using Parley.Tools.Registry;
using Parley.Tools.Toolsets;
using static Parley.Tests.Tools.OpenApi.Specs;

namespace Parley.Tests.Tools.OpenApi;

public sealed class OperationTests
{
    [Fact]
    public void An_operation_gives_its_name_description_effect_and_aliases()
    {
        var import = Read("""
            openapi: 3.0.0
            info: {title: Pets}
            paths:
              x-note: {get: {}}
              /pets/{id}:
                get: {operationId: getPet, summary: A pet, description: With its owner., tags: [pets], deprecated: true}
                delete: {}
              /animals/{id}: {$ref: '#/paths/~1owners'}
              /owners: {summary: Owners, head: {}}
            """);

        Assert.Equal("Pets", import.Title);
        Assert.Equal(
            [
                ("getPet", "Deprecated. A pet\nWith its owner.", Effect.Read, "GET /pets/{id}, tag:pets"),
                ("delete_pets_id", "DELETE /pets/{id}", Effect.Write, "DELETE /pets/{id}"),
                ("head_animals_id", "Owners", Effect.Read, "HEAD /animals/{id}"),
                ("head_owners", "Owners", Effect.Read, "HEAD /owners"),
            ],
            import.Tools.Select(one =>
                (one.Draft.Name, one.Draft.Description, one.Draft.Effect, string.Join(", ", one.Aliases))));
    }

    [Theory]
    [InlineData("openapi: 3.0.0\nservers: [{url: /v1}, {url: 'http://a.example/v2/'}]", "", "http://a.example/v2/x")]
    [InlineData("openapi: 3.0.0\nservers: [{url: //a.example}]", "servers: []", "https://a.example/x")]
    [InlineData(
        "openapi: 3.0.0\nservers: [{url: //a.example}]", "servers: [{url: //b.example}]", "https://b.example/x")]
    [InlineData(
        "openapi: 3.0.0\nservers: [{url: 'https://{a}.example:{b}', variables: {a: {enum: [eu]}, b: {default: 81}}}]",
        "",
        "https://eu.example:81/x")]
    [InlineData("swagger: 2.0\nhost: a.example\nbasePath: /v1\nschemes: [http, https]", "", "https://a.example/v1/x")]
    [InlineData("swagger: 2.0\nhost: a.example\nbasePath: /", "schemes: [http]", "http://a.example/x")]
    public void The_address_is_the_specs_unless_base_url_replaces_it(string head, string operation, string url)
    {
        var spec = With(operation, head: head);

        Assert.Equal(url, Read(spec, baseUrl: null).Tools[0].Draft.Url);
        Assert.Equal($"{Base}/x", Read(spec, $"{Base}/").Tools[0].Draft.Url);
    }

    [Fact]
    public void An_operation_with_a_server_of_its_own_is_pointed_out()
    {
        const string Spec = """
            openapi: 3.0.0
            servers: [{url: //a.example}]
            paths: {/x: {get: {}, put: {servers: [{url: //b.example}]}}}
            """;

        Assert.EndsWith("several servers: a.example, b.example.", Assert.Single(Read(Spec, baseUrl: null).Warnings));
        Assert.Empty(Read(Spec).Warnings);
    }

    [Theory]
    [InlineData("openapi: 3.0.0", "names no server")]
    [InlineData("openapi: 3.0.0\nservers: [{url: /api/v3}]", "only as \"/api/v3\"")]
    [InlineData("openapi: 3.0.0\nservers: [{url: 'https://{shop}.example'}]", "only as \"https://{shop}.example\"")]
    [InlineData("openapi: 3.0.0\nservers: [{url: 'file:///etc'}]", "only as")]
    public void A_spec_without_a_whole_address_needs_base_url(string head, string cause) =>
        Assert.Matches($"base_url.*{cause.Replace("{", @"\{")}", Refusal(With("", head: head), baseUrl: null));

    [Theory]
    [InlineData("@other.example/a", "{}", "/@other.example/a")]
    [InlineData("/a#second", "{}", "/a")]
    [InlineData("/a?beta=true", "{}", "/a?beta=true")]
    [InlineData("/a?v=1&q={text}", """{"q": "b&c"}""", "/a?v=1&q=b%26c")]
    [InlineData("/{a}.{b}:run/{a}", """{"a": "x/y", "b": "z"}""", "/x%2Fy.z:run/x%2Fy")]
    public void An_odd_path_stays_under_the_base_url(string path, string arguments, string expected)
    {
        var tool = ToolOf(With("", path));

        Assert.True(tool.Accepts(arguments));
        Assert.Equal(Base + expected, tool.Request(arguments).Url.AbsoluteUri);
    }

    [Fact]
    public void What_cannot_be_sent_is_left_out_with_a_warning()
    {
        var import = Read("""
            openapi: 3.0.0
            paths:
              /../admin: {get: {}}
              /a:
                parameters: [{name: n, in: query, schema: {type: string}}, {name: X-Trace, in: header}]
                get:
                  parameters:
                    - {name: n, in: query, schema: {type: integer}, required: true}
                    - {name: x-trace, in: header}
                    - {name: Host, in: header}
                    - {name: Authorization, in: header}
                    - {name: gone, in: path}
                    - $ref: '#/nowhere'
            """);

        var tool = Assert.Single(import.Tools).Draft;
        Assert.Equal(["n", "x-trace"], tool.Arguments());
        Assert.Equal((true, false), (tool.Accepts("""{"n": 1}"""), tool.Accepts("""{"n": 1, "Host": "a"}""")));
        Assert.Collection(
            import.Warnings,
            warning => Assert.StartsWith("GET /../admin: It is left out", warning),
            warning => Assert.Contains("\"#/nowhere\" leads nowhere", warning),
            warning => Assert.Contains("\"gone\" has no place", warning));
    }

    [Fact]
    public void Names_that_clash_or_that_providers_refuse_are_changed_for_the_model_only()
    {
        var tool = ToolOf(With(
            "parameters: [{name: id, in: query}, {name: id, in: path}, {name: $top, in: query}, "
            + "{name: 'page[size]', in: query}, {name: 3.名, in: cookie}], "
            + Body("{properties: {ID: {}, top: {}}}"),
            "/{id}"));

        var request = tool.Request(
            """{"id": 1, "query_id": 2, "query_top": 3, "page_size": 4, "body_ID": 5, "top": 6}""");

        Assert.Equal(["query_id", "id", "query_top", "page_size", "_3", "body_ID", "top"], tool.Arguments());
        Assert.Equal($"{Base}/1?id=2&%24top=3&page%5Bsize%5D=4", request.Url.AbsoluteUri);
        Assert.Equal("""{"ID":5,"top":6}""", Encoding.UTF8.GetString(request.Body!.Bytes));
    }

    [Fact]
    public void What_the_toolset_supplies_is_not_asked_of_the_model()
    {
        var spec = With(
            """
            parameters: [{name: X-Version, in: header, required: true}, {name: sig, in: query, required: true},
            {name: token, in: query, required: true}]
            """,
            head: "openapi: 3.0.0\ncomponents: {securitySchemes: {key: {type: apiKey, in: query, name: sig}}}");
        var request = new ToolsetRequest(
            "openapi", spec, Base, Headers: new Dictionary<string, string> { ["x-version"] = "2" }, Connection: "own");

        var tool = SpecImport.Of(request, CancellationToken.None).Tools[0].Draft;

        Assert.Equal(["token"], tool.Arguments());
        Assert.True(tool.Accepts("{}"));
        Assert.False(ToolOf(spec).Accepts("""{"X-Version": 2, "sig": 1}"""));
    }
}
