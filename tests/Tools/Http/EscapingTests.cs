using System.Text;
using System.Text.Json;
using CsCheck;
using Microsoft.AspNetCore.WebUtilities;
using Parley.Tools.Calls;
using Parley.Tools.Http;
using Parley.Tools.Registry;

namespace Parley.Tests.Tools.Http;

public sealed class EscapingTests
{
    private const string Origin = "https://api.example.com";

    private static readonly Dictionary<string, string> Secrets = new() { ["key"] = "s3cret" };

    [Fact]
    public void An_argument_stays_within_its_segment_of_the_path()
    {
        var (sent, refused) = (0, 0);
        Gen.Select(Hostile.Text, Hostile.Text).Holds(
            (a, b) =>
            {
                if (TryFill(ToolAt("/v1/{{a}}/.{{b}}/%{{a}}{{b}}/end"), new { a, b }) is not { Url: var url })
                {
                    refused++;
                    return;
                }

                sent++;
                Assert.Equal((Origin, "", ""), (url.GetLeftPart(UriPartial.Authority), url.Query, url.Fragment));
                Assert.Equal(
                    ["", "v1", a, $".{b}", $"%{a}{b}", "end"],
                    url.AbsolutePath.Split('/').Select(Uri.UnescapeDataString));
                Assert.DoesNotContain("..", Uri.UnescapeDataString(url.AbsolutePath).Split('/', '\\'));
            },
            cases: 1000);

        Assert.True(sent > 500 && refused > 50, $"{sent} were sent and {refused} refused.");
    }

    [Fact]
    public void An_argument_stays_within_its_field_of_a_query_a_form_or_json()
    {
        var fields = JsonElement.Parse("""{"whole": "{{a}}", "mixed": "<{{a}}|{{b}}>"}""");
        var tool = ToolAt("/find?fixed=1&inline={{b}}!") with { Query = fields, Body = fields };
        Gen.Select(Hostile.Text, Hostile.Text).Holds(
            (a, b) =>
            {
                var (json, form) =
                    (TryFill(tool, new { a, b })!, TryFill(tool with { BodyFormat = "form" }, new { a, b })!);

                string[] expected = [$"whole {a}", $"mixed <{a}|{b}>"];
                Assert.Equal($"{Origin}/find", json.Url.GetLeftPart(UriPartial.Path));
                Assert.Equal(["fixed 1", $"inline {b}!", .. expected], Pairs(json.Url.Query));
                Assert.Equal(expected, Pairs(Encoding.ASCII.GetString(form.Body!.Bytes)));
                Assert.Equal(
                    expected,
                    JsonElement.Parse(json.Body!.Bytes).EnumerateObject()
                        .Select(field => $"{field.Name} {field.Value}"));
            },
            cases: 500);

        // Some servers also split at a semicolon.
        static IEnumerable<string> Pairs(string text) =>
            QueryHelpers.ParseQuery(text.Replace(';', '&')).Select(pair => $"{pair.Key} {pair.Value}");
    }

    [Fact]
    public void An_argument_adds_no_header_and_no_cookie() => Hostile.Text.Holds(
        a =>
        {
            var request = TryFill(ToolAt("/"), new { a }, new() { ["X-Note"] = "<{{a}}>", ["Cookie"] = "a={{a}}" });

            Assert.Equal(a.All(unit => unit is >= ' ' and <= '~' and not ';'), request is not null);
            Assert.Equal(request is null ? null : [$"<{a}>", $"a={a}"], request?.Headers.Select(one => one.Value));
        },
        cases: 500);

    [Fact]
    public void A_tool_without_templates_sends_what_the_first_release_sent()
    {
        var paths = Gen.OneOf("", "/a b/é", "/a}/%7Bb%7D", "/50%/x?y=%zz", "/a?x=1&y", "/a?x=%7B%7Ba%7D%7D#top");
        Gen.Select(paths, Hostile.Text, Hostile.Text).Holds(
            input =>
            {
                var (path, name, value) = (input.Item1, $"n{input.Item2}", input.Item3);
                var arguments = new Dictionary<string, string> { [name] = value };
                var released = new Uri(Origin + path);

                var get = TryFill(ToolAt(path) with { Method = "GET" }, arguments)!;
                var post = TryFill(ToolAt(path), arguments)!;

                Assert.Equal(
                    new Uri(QueryHelpers.AddQueryString(released.AbsoluteUri, name, value)).PathAndQuery,
                    get.Url.PathAndQuery);
                Assert.Equal(released.PathAndQuery, post.Url.PathAndQuery);
                Assert.Equal(arguments, JsonSerializer.Deserialize<Dictionary<string, string>>(post.Body!.Bytes));
            },
            cases: 500);
    }

    [Fact]
    public void A_template_that_repeats_a_large_argument_is_stopped_at_the_limit()
    {
        var tool = ToolAt("/") with { Body = JsonSerializer.SerializeToElement(Enumerable.Repeat("{{a}}", 5000)) };

        Assert.NotNull(TryFill(tool, new { a = new string('x', 500) }));
        Assert.Null(TryFill(tool, new { a = new string('x', 1_000_000) }));
    }

    private static Tool ToolAt(string path) =>
        Tool.Draft("tool", "http", "", JsonElement.Parse("""{"properties": {"a": {}, "b": {}}}""")) with
        {
            Method = "POST",
            Url = Origin + path,
        };

    private static Outbound? TryFill(Tool tool, object arguments, Dictionary<string, string>? headers = null)
    {
        try
        {
            return new RequestTemplate(tool, new(headers ?? [], _ => true))
                .Fill(JsonSerializer.SerializeToElement(arguments), Secrets);
        }
        catch (ToolFailure refused) when (refused is { Code: "invalid_arguments", HadNoEffect: true })
        {
            return null;
        }
    }
}
