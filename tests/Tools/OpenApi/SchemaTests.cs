using System.Text.Json;
using System.Text.Json.Nodes;
using CsCheck;
using Parley.ServiceDefaults.Schemas;
using static Parley.Tests.Tools.OpenApi.Specs;

namespace Parley.Tests.Tools.OpenApi;

public sealed class SchemaTests
{
    private const string Shared = """
        Id: {type: integer, description: An id}, Loop: {$ref: '#/S/Loop'}, 'a/b c': {type: boolean},
        Pet: {properties: {id: {allOf: [{$ref: '#/S/Id'}], readOnly: true}, name: {}}, required: [id, name]},
        Animal: {oneOf: [{$ref: '#/S/Cat'}, {$ref: '#/S/Dog'}]},
        Cat: {allOf: [{$ref: '#/S/Animal'}, {properties: {purrs: {}}}]},
        Dog: {allOf: [{$ref: '#/S/Animal'}, {properties: {barks: {}}}]},
        Node: {properties: {next: {$ref: '#/S/Node'}}}
        """;

    [Theory]
    [InlineData("{$ref: '#/S/Id', description: Own}", "{'description':'Own','type':'integer'}")]
    [InlineData("{$ref: '#/S/a~1b%20c'}", "{'type':'boolean'}")]
    [InlineData("{$ref: '#/S/Loop'}", "{}")]
    [InlineData("{type: string, nullable: true, enum: [a]}", "{'type':['string','null'],'enum':['a',null]}")]
    [InlineData("{type: [string, null]}", "{'type':['string','null']}")]
    [InlineData("{anyOf: [{type: number}, {type: 'null'}]}", "{'type':['number','null']}")]
    [InlineData("{oneOf: [{type: number}, {const: all}]}", "{'anyOf':[{'type':'number'},{'enum':['all']}]}")]
    [InlineData("{type: array}", "{'type':'array','items':{}}")]
    [InlineData("{type: array, items: [{type: string}], enum: [a]}", "{'type':'array','items':{}}")]
    [InlineData("{type: string, enum: [1, 2.0, 1], default: 1}", "{'type':'string','enum':['1','2.0'],'default':'1'}")]
    [InlineData("{minimum: 0, exclusiveMinimum: true, maximum: 9223372036854775807}", "{'exclusiveMinimum':0}")]
    [InlineData("{minimum: '1.5', maxLength: '2', maximum: many}", "{'minimum':1.5,'maxLength':2}")]
    [InlineData("{pattern: '^[a-z]$', format: int64, example: a, x-own: 1}", "{'pattern':'^[a-z]$'}")]
    [InlineData(@"{pattern: '^\p{L}$', format: uuid}", "{'format':'uuid'}")]
    [InlineData("{pattern: '(', type: Long}", "{}")]
    [InlineData("{additionalProperties: {type: string}}", "{'type':'object','additionalProperties':{'type':'string'}}")]
    [InlineData(
        "{allOf: [{$ref: '#/S/Pet'}, {properties: {name: {type: string}, age: {}}, required: [age]}]}",
        "{'type':'object','properties':{'name':{'type':'string'},'age':{}},'required':['name','age']}")]
    [InlineData(
        "{$ref: '#/S/Animal'}",
        "{'anyOf':[{'type':'object','properties':{'purrs':{}}},{'type':'object','properties':{'barks':{}}}]}")]
    [InlineData(
        "{$ref: '#/S/Node'}",
        "{'type':'object','properties':{'next':{'type':'object','properties':{'next':{'type':'object'}}}}}")]
    public void A_schema_is_written_in_the_keywords_that_all_read_alike(string schema, string expected)
    {
        var tool = ToolOf(With(Body($"{{properties: {{v: {schema} }} }}"), schemas: Shared));

        var written = JsonNode.Parse(tool.Parameters.GetRawText()).At("properties.v")!.ToJsonString();

        Assert.True(JsonNode.DeepEquals(JsonNode.Parse(expected.Replace('\'', '"')), JsonNode.Parse(written)), written);
        AssertUsable(tool.Parameters);
    }

    [Fact]
    public void A_schema_that_doubles_at_each_level_is_shortened_and_still_takes_what_is_deep()
    {
        var levels = Enumerable.Range(0, 60).Select(level =>
            $"L{level}: {{description: {new string('d', 900)}, properties: {{ n: {{type: integer}},"
            + $" a: {{$ref: '#/S/L{level + 1}'}}, b: {{$ref: '#/S/L{level + 1}'}} }} }}");

        var import = Read(With(Body("{$ref: '#/S/L0'}"), schemas: string.Join(',', levels)));

        var tool = import.Tools[0].Draft;
        AssertUsable(tool.Parameters);
        Assert.Contains("POST /x: Its schema is too large", Assert.Single(import.Warnings));
        Assert.True(tool.Accepts(string.Concat(Enumerable.Repeat("""{"a":""", 30)) + "{}" + new string('}', 30)));
        Assert.False(tool.Accepts("""{"a": {"b": {"n": "text"}}}"""));
    }

    [Fact]
    public void References_cannot_make_an_import_endless()
    {
        var paths = Enumerable.Range(0, 3000).ToDictionary(number => $"/{number}", _ => Reference("#/item"));
        var item = new { get = new { parameters = Enumerable.Repeat(Reference($"#/{new string('x', 1000)}"), 1000) } };

        Assert.Contains("references are followed", Refusal(JsonSerializer.Serialize(new { openapi = 3, paths, item })));

        static Dictionary<string, string> Reference(string target) => new() { ["$ref"] = target };
    }

    [Fact]
    public void Any_tangle_of_keywords_gives_a_usable_schema()
    {
        var keywords = Gen.OneOf(
            "type", "properties", "items", "allOf", "anyOf", "oneOf", "required", "enum", "const", "$ref", "nullable",
            "additionalProperties", "minimum", "exclusiveMaximum", "maxLength", "pattern", "default", "description");
        var leaves = Gen.OneOf(
            "object", "array", "string", "null", "true", "-1", "0.5", "1e40", "'#/S/A'", "'#/S/B'", "'('", "type");
        var junk = Gen.Recursive<string>((depth, inner) =>
            depth > 3 ? leaves : Gen.OneOf(leaves, List(inner), Map(inner)));

        Gen.Select(Map(junk), Map(junk), Gen.OneOf("application/json", "multipart/form-data")).Holds(
            input => AssertUsable(ToolOf(With(
                Body("{$ref: '#/S/A'}", input.Item3) + ", parameters: [{name: p, in: query, schema: {$ref: '#/S/B'}}]",
                schemas: $"A: {input.Item1}, B: {input.Item2}")).Parameters),
            cases: 400);

        Gen<string> Map(Gen<string> values) => Gen.Select(keywords, values, (key, value) => $"{key}: {value}")
            .Array[0, 5].Select(fields => $"{{ {string.Join(", ", fields)} }}");
    }

    [Fact]
    public void What_the_spec_allows_the_tool_allows()
    {
        var plain = Gen.OneOf(
            "{}", "{'type':'string'}", "{'type':['integer','null']}", "{'type':'null'}", "{'enum':[1,'a',null]}",
            "{'type':'number','minimum':2}", "{'const':'a'}", "{'not':{'type':'string'}}");
        var schemas = Gen.Recursive<string>((depth, inner) => depth > 2 ? plain : Gen.OneOf(
            plain,
            Gen.Select(Gen.OneOf("allOf", "anyOf", "oneOf"), inner, inner, (key, a, b) => $"{{'{key}':[{a},{b}]}}"),
            inner.Select(items => $"{{'type':'array','items':{items}}}"),
            Gen.Select(
                Gen.OneOf("a", "b"), inner,
                Gen.OneOf("", ",'required':['a']", ",'additionalProperties':false", ",'additionalProperties':true"),
                (name, field, more) => $"{{'type':'object','properties':{{'{name}':{field}}}{more}}}")));
        string[] scalars = ["null", "1", "2.5", "\"a\"", "{}", "[]"];
        var values = scalars
            .SelectMany(one => new[] { one, $"[{one}]", $"{{\"a\":{one}}}", $"{{\"a\":1,\"b\":{one}}}" })
            .Select(value => JsonElement.Parse($"{{\"v\":{value}}}")).ToList();

        schemas.Holds(
            schema =>
            {
                var body = $"{{'type':'object','properties':{{'v':{schema}}}}}".Replace('\'', '"');
                var (spec, tool) = (new ObjectSchema(body), new ObjectSchema($"{ToolOf(With(Body(body))).Parameters}"));

                Assert.All(
                    values.Where(value => spec.FindMismatches(value, "It") is []),
                    value => Assert.Empty(tool.FindMismatches(value, "It")));
            },
            cases: 300);
    }

    private static Gen<string> List(Gen<string> items) =>
        items.Array[0, 3].Select(all => $"[{string.Join(", ", all)}]");
}
