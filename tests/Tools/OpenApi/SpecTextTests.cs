using System.Text.Json;
using CsCheck;
using Parley.ServiceDefaults.Errors;
using Parley.Tools.OpenApi.Parsing;
using static Parley.Tests.Tools.OpenApi.Specs;

namespace Parley.Tests.Tools.OpenApi;

public sealed class SpecTextTests
{
    private const string Yaml = """
        openapi: 3.0.3
        paths:
          /pets:
            get: &list
              summary: |
                Lists
                pets
              parameters:
                - {name: kind, in: query, schema: {enum: [cat, dog]}}
            head: {<<: *list}
        """;

    [Theory]
    [InlineData(
        "{a: no, b: 010, c: 1.50, d: '1', e: ~, f: TRUE}",
        """{"a":"no","b":"010","c":1.50,"d":"1","e":null,"f":true}""")]
    [InlineData("200: !!str 5\nnull: 1e999", """{"200":"5","null":"1e999"}""")]
    [InlineData("a: |+\r\n    \r\nb: >\n     \n  c\n\t\n", """{"a":"\n","b":"\nc\n"}""")]
    [InlineData("- &a [1]\n- *a", "[[1],[1]]")]
    [InlineData("- {<<: &a {x: 1, y: 1}, y: 2}\n- {<<: [*a, {x: 3, z: 3}]}", """[{"y":2,"x":1},{"x":1,"y":1,"z":3}]""")]
    [InlineData("---\na: \"\\0\"\n---\n", """{"a":"\uFFFD"}""")]
    [InlineData("// Exported\n{\"a\": [\"\\ud800\",], /* later */ \"a\": 2,}", """{"a":2}""")]
    public void Text_is_read_as_its_author_meant_it(string text, string json) =>
        Assert.Equal(json, new SpecText(new(), CancellationToken.None).Parse(text)!.ToJsonString());

    [Fact]
    public void A_spec_is_the_same_however_it_was_saved()
    {
        var json = new SpecText(new(), CancellationToken.None).Parse(Yaml)!
            .ToJsonString(new() { WriteIndented = true });
        string[] variants =
        [
            $"\uFEFF{Yaml}", Yaml.ReplaceLineEndings("\r\n"), Yaml.ReplaceLineEndings("\r"),
            Yaml.Replace("  ", "\u00A0\u00A0"), $"\uFEFF\r\n{json.Replace("  ", "\t")}",
            Yaml.Replace(": ", ":\u00A0"), $"```yaml\n{Yaml}\n```\n", Yaml.Replace("in: query", "in: Query"),
        ];

        Assert.All(variants, text => Assert.Equal(Tools(Yaml), Tools(text)));

        static string Tools(string text) => JsonSerializer.Serialize(Read(text).Tools);
    }

    [Theory]
    [InlineData("https://example.com/openapi.json", "An address is not fetched")]
    [InlineData("info: {}", "must give its version")]
    [InlineData("swagger: '1.2'", "must give its version")]
    [InlineData("openapi: 3.1.0\nwebhooks: {a: {post: {}}}", "has no operation")]
    [InlineData("openapi: 3.1.0\npaths: {/a: {$ref: a.yaml}}", "\"a.yaml\" is in another document")]
    [InlineData("{\n\"openapi\": \"3.1.0\"\n\"paths\": {}}", "as JSON in line 3")]
    [InlineData("{\"openapi\": \"3.1.0\"} {}", "as JSON in line 1")]
    [InlineData("openapi: 3.1.0\na: b: c", "as YAML in line 2")]
    [InlineData("openapi: 3.1.0\na: &a [*a]", "names no anchor")]
    [InlineData("openapi: 3.1.0\na: {{b}}", "A key must be text")]
    [InlineData("a: 1\n---\nb: 2", "second document")]
    public void What_is_no_spec_is_refused_with_the_cause(string text, string cause) =>
        Assert.Contains(cause, Refusal(text));

    [Fact]
    public void Aliases_cannot_multiply_a_spec_or_deepen_it_past_the_limits()
    {
        static string Chain(int length, Func<string, string> wrap) => "a0: &a0 x\n" + string.Concat(
            Enumerable.Range(1, length).Select(level => $"a{level}: &a{level} [{wrap($"*a{level - 1} ")}]\n"));

        Assert.Contains(
            "at most 1000000 values", Refusal(Chain(9, alias => string.Join(',', Enumerable.Repeat(alias, 60)))));
        Assert.Contains("depth of 128", Refusal(Chain(200, alias => alias)));
    }

    [Theory]
    [InlineData("a: ", "[")]
    [InlineData("", "- ")]
    [InlineData("", "{\"a\":")]
    public void Deep_nesting_is_refused(string start, string level) =>
        Assert.Contains("depth of 128", Refusal(start + string.Concat(Enumerable.Repeat(level, 100_000))));

    [Fact]
    public void A_damaged_spec_is_imported_or_refused_and_never_crashes()
    {
        var damage = Gen.Select(
            Gen.Int[0, Yaml.Length - 5], Gen.Int[0, 4], Gen.String[Gen.Char["{}[]:-&*!|>'\"#%?\\\n\t ,"], 0, 3]);
        damage.Holds(
            input =>
            {
                var (at, length, text) = input;
                var failure = Record.Exception(() => Read(Yaml.Remove(at, length).Insert(at, text)));

                Assert.True(failure is null or ProblemException, $"{failure}");
            },
            cases: 1500);
    }
}
