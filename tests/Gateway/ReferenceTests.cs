using System.Text.Json.Nodes;
using System.Text.RegularExpressions;
using Parley.Gateway.Proxy;
using Parley.Gateway.Reference;

namespace Parley.Tests.Gateway;

public sealed partial class ReferenceTests : StackTest
{
    private Api Anyone => Api with { Credential = null };

    [Fact]
    public async Task One_valid_document_describes_the_routes_of_every_service()
    {
        var text = (await Anyone.TryAsync(HttpMethod.Get, "/openapi.json")).Body;
        var document = JsonNode.Parse(text)!;
        var paths = document["paths"]!.AsObject();

        Assert.Empty(Microsoft.OpenApi.OpenApiDocument.Parse(text, "json").Diagnostic!.Errors);
        Assert.Equal(
            Upstream.All.SelectMany(upstream => upstream.Resources)
                .Concat(["erasures", "grants", "keys", "privacy", "tenants", "tokens", "users"])
                .Order(),
            paths.Select(path => path.Key.Split('/'))
                .Where(parts => parts[1] == "v1")
                .Select(parts => parts[2])
                .Distinct()
                .Order());
        Assert.All(
            paths.SelectMany(path => path.Value!.AsObject()),
            operation => Assert.NotEmpty(operation.Value.Text("summary")));
        Assert.All(
            SchemaReference().Matches(text),
            name => Assert.NotNull(document.At("components.schemas")![name.Groups[1].Value]));
    }

    [Fact]
    public async Task Every_route_in_the_document_but_health_needs_a_credential()
    {
        var paths = (await Anyone.GetAsync("/openapi.json"))["paths"]!.AsObject();
        var open = new List<string>();

        foreach (var (path, operations) in paths)
        {
            foreach (var (method, _) in operations!.AsObject())
            {
                if ((await Anyone.TryAsync(new(method.ToUpperInvariant()), path)).Status != 401)
                {
                    open.Add($"{method} {path}");
                }
            }
        }

        Assert.Equal(["get /health"], open);
    }

    [Fact]
    public void Two_services_can_each_have_a_schema_of_one_name()
    {
        const string Document =
            """
            {"paths": {"/PATH": {"$ref": "#/components/schemas/Page"}},
             "components": {"schemas": {
               "Page": {"$ref": "#/components/schemas/Item"}, "Item": {"title": "PATH"}, "Same": {}}}}
            """;
        var merged = new JsonObject();

        OpenApiMerge.Add(merged, "agents", Document.Replace("PATH", "a", StringComparison.Ordinal));
        OpenApiMerge.Add(merged, "memory", Document.Replace("PATH", "m", StringComparison.Ordinal));

        Assert.Equal(
            ["Item", "MemoryItem", "MemoryPage", "Page", "Same"],
            merged.At("components.schemas")!.AsObject().Select(schema => schema.Key).Order());
        Assert.Equal("#/components/schemas/MemoryPage", merged.Text("paths./m.$ref"));
        Assert.Equal("#/components/schemas/MemoryItem", merged.Text("components.schemas.MemoryPage.$ref"));
    }

    [GeneratedRegex("\"#/components/schemas/([^\"/]+)")]
    private static partial Regex SchemaReference();
}
