using System.Text.Json;
using System.Text.Json.Nodes;
using Parley.ServiceDefaults.Errors;
using Parley.ServiceDefaults.Http;
using Parley.ServiceDefaults.Schemas;
using Parley.Tools.Calls;
using Parley.Tools.Http;
using Parley.Tools.OpenApi.Importing;
using Parley.Tools.OpenApi.Requests;
using Parley.Tools.Registry;
using Parley.Tools.Toolsets;

namespace Parley.Tests.Tools.OpenApi;

/// <summary>Small specs, imported and called with no server.</summary>
internal static class Specs
{
    public const string Base = "https://api.example.com/v1";
    public const string Swagger = "swagger: '2.0'";

    /// <summary>A spec with one POST. The operation and the schemas are what stands between YAML's braces.</summary>
    public static string With(
        string operation, string path = "/x", string schemas = "", string head = "openapi: 3.1.0") =>
        $"{head}\npaths: {{ '{path}': {{ post: {{ {OneLine(operation)} }} }} }}\nS: {{ {OneLine(schemas)} }}";

    public static string Body(string schema, string type = "application/json", string more = "") =>
        $"requestBody: {{ required: true, content: {{ '{type}': {{ schema: {schema}, {more} }} }} }}";

    public static Import Read(string spec, string? baseUrl = Base) =>
        SpecImport.Of(new("openapi", spec, baseUrl), CancellationToken.None);

    /// <summary>As it comes back from the database.</summary>
    public static Tool ToolOf(string spec) =>
        WireJson.Read<Tool>(WireJson.Write(Assert.Single(Read(spec).Tools).Draft));

    public static string Refusal(string spec, string? baseUrl = Base) =>
        Assert.Throws<ProblemException>(() => Read(spec, baseUrl)).Message;

    public static IEnumerable<string> Arguments(this Tool tool) =>
        tool.Parameters.GetProperty("properties").EnumerateObject().Select(argument => argument.Name);

    public static bool Accepts(this Tool tool, string arguments) =>
        new ObjectSchema(tool.Parameters.GetRawText()).FindMismatches(JsonElement.Parse(arguments), "It") is [];

    public static Outbound Request(this Tool tool, string arguments) =>
        new OperationRequest(tool, JsonElement.Parse(arguments)).Write();

    public static string Refusal(this Tool tool, string arguments) =>
        Assert.Throws<ToolFailure>(() => tool.Request(arguments)).Message;

    /// <summary>Parley's own check takes it, and it has nothing that providers are known to refuse.</summary>
    public static void AssertUsable(JsonElement parameters)
    {
        var text = WireJson.Write(parameters);
        _ = new ObjectSchema(text);
        var root = JsonNode.Parse(text)!.AsObject();
        Assert.Subset(new HashSet<string> { "type", "properties", "required", "additionalProperties" }, Keys(root));
        Assert.All(Keys(root["properties"]), name => Assert.Matches(@"\A[A-Za-z_][A-Za-z0-9_-]{0,63}\z", name));
        Assert.InRange(text.Length, 0, SchemaWriter.MaxLength);
        Walk(root);

        static HashSet<string> Keys(JsonNode? map) => [.. (map as JsonObject ?? []).Select(field => field.Key)];

        static void Walk(JsonNode? node)
        {
            if (node is not JsonObject schema)
            {
                return;
            }

            Assert.Empty(Keys(schema).Intersect(["$ref", "allOf", "oneOf", "not", "nullable"]));
            Assert.Equal(
                $"{schema["type"]}".Contains("array", StringComparison.Ordinal), schema["items"] is JsonObject);
            Assert.Subset(
                Keys(schema["properties"]), (schema["required"]?.AsArray().GetValues<string>() ?? []).ToHashSet());
            (schema["properties"]?.AsObject() ?? []).Select(field => field.Value)
                .Concat(schema["anyOf"]?.AsArray() ?? [])
                .Concat([schema["items"], schema["additionalProperties"]]).ToList().ForEach(Walk);
        }
    }

    private static string OneLine(string yaml) => yaml.ReplaceLineEndings(" ");
}
