using System.Text.Json;
using CsCheck;
using Microsoft.AspNetCore.WebUtilities;
using Parley.Tests.Tools.Http;
using Parley.Tools.Calls;
using static Parley.Tests.Tools.OpenApi.Specs;

namespace Parley.Tests.Tools.OpenApi;

public sealed class StyleTests
{
    private static readonly string[] Values = ["\"x\"", """["x", "y"]""", """{"a": 1, "b": 2}"""];

    [Theory]
    [InlineData("path", "", "/x /x,y /a,1,b,2")]
    [InlineData("path", "explode: true", "/x /x,y /a=1,b=2")]
    [InlineData("path", "style: label", "/.x /.x,y /.a,1,b,2")]
    [InlineData("path", "style: label, explode: true", "/.x /.x.y /.a=1.b=2")]
    [InlineData("path", "style: matrix", "/;p=x /;p=x,y /;p=a,1,b,2")]
    [InlineData("path", "style: matrix, explode: true", "/;p=x /;p=x;p=y /;a=1;b=2")]
    [InlineData("query", "", "/?p=x /?p=x&p=y /?a=1&b=2")]
    [InlineData("query", "explode: false", "/?p=x /?p=x,y /?p=a,1,b,2")]
    [InlineData("query", "style: spaceDelimited", "/?p=x /?p=x%20y /?p=a%201%20b%202")]
    [InlineData("query", "style: spaceDelimited, explode: true", "/?p=x /?p=x&p=y /?a=1&b=2")]
    [InlineData("query", "style: pipeDelimited", "/?p=x /?p=x%7Cy /?p=a%7C1%7Cb%7C2")]
    [InlineData("query", "style: pipeDelimited, explode: true", "/?p=x /?p=x&p=y /?a=1&b=2")]
    [InlineData("query", "style: deepObject", "/?p=x /?p%5B0%5D=x&p%5B1%5D=y /?p%5Ba%5D=1&p%5Bb%5D=2")]
    [InlineData(
        "query", "content: {application/json: {}}",
        "/?p=%22x%22 /?p=%5B%22x%22%2C%22y%22%5D /?p=%7B%22a%22%3A1%2C%22b%22%3A2%7D")]
    [InlineData("header", "", "p:x p:x,y p:a,1,b,2")]
    [InlineData("header", "explode: true", "p:x p:x,y p:a=1,b=2")]
    [InlineData("cookie", "", "Cookie:p=x Cookie:p=x; p=y Cookie:a=1; b=2")]
    [InlineData("cookie", "explode: false", "Cookie:p=x Cookie:p=x,y Cookie:p=a,1,b,2")]
    public void Text_a_list_and_an_object_are_written_in_each_style(string place, string style, string expected)
    {
        var tool = ToolOf(With(
            $"parameters: [{{name: p, in: {place}, schema: {{type: [string, array, object]}}, {style} }}]",
            place == "path" ? "/{p}" : "/"));

        var written = Values.Select(value => tool.Request($$"""{"p": {{value}}}""")).Select(request =>
            request.Headers is [var header] ? $"{header.Key}:{header.Value}" : request.Url.AbsoluteUri[Base.Length..]);

        Assert.Equal(expected, string.Join(' ', written));
    }

    [Theory]
    [InlineData("", "p=x,y")]
    [InlineData("collectionFormat: ssv", "p=x%20y")]
    [InlineData("collectionFormat: tsv", "p=x%09y")]
    [InlineData("collectionFormat: pipes", "p=x%7Cy")]
    [InlineData("collectionFormat: multi", "p=x&p=y")]
    public void Swagger_has_its_own_names_for_styles(string format, string query)
    {
        var tool = ToolOf(With($"parameters: [{{name: p, in: query, type: array, {format} }}]", head: Swagger));

        Assert.Equal($"?{query}", tool.Request("""{"p": ["x", "y"]}""").Url.Query);
    }

    [Theory]
    [InlineData("explode: false", """["a,b", "c"]""", "?p=a%2Cb,c")]
    [InlineData("explode: false", "[]", "")]
    [InlineData("", "null", "")]
    [InlineData("", "\"\"", "?p=")]
    [InlineData("", """{"admin": true}""", "?p=%7B%22admin%22%3Atrue%7D")]
    [InlineData("allowReserved: true", "\"a/b:c&d=e#f\"", "?p=a/b:c%26d%3De%23f")]
    public void A_value_keeps_its_meaning_in_a_query(string style, string value, string query)
    {
        var tool = ToolOf(With($"parameters: [{{name: p, in: query, {style} }}]"));

        Assert.Equal(query, tool.Request($$"""{"p": {{value}}}""").Url.Query);
    }

    [Theory]
    [InlineData("""{"any": {"USER": 2}}""", "cannot set \"user\"")]
    [InlineData("""{"any": {"user[]": 2}}""", "cannot set \"user\"")]
    [InlineData("""{"any": {"beta": false}}""", "cannot set \"beta\"")]
    [InlineData("""{"page": {"admin": true}}""", "has only the fields size")]
    [InlineData("""{"deep": {"a][b": 1}}""", "without brackets")]
    [InlineData("""{"piped": ["a|b"]}""", "which separates them")]
    [InlineData("""{"note": "a\r\nAdmin: 1"}""", "goes in a header")]
    public void A_value_cannot_stand_for_another_parameter(string arguments, string reason)
    {
        var tool = ToolOf(With(
            """
            parameters: [{name: user, in: query}, {name: any, in: query, schema: {type: object}},
            {name: page, in: query, schema: {properties: {size: {}}}}, {name: deep, in: query, style: deepObject},
            {name: piped, in: query, style: pipeDelimited}, {name: note, in: header}]
            """,
            "/x?beta=true"));

        Assert.Contains(reason, tool.Refusal(arguments));
    }

    [Fact]
    public void In_no_style_does_a_value_leave_its_place()
    {
        var styles = Gen.Select(
            Gen.OneOf("simple", "label", "matrix", "form", "spaceDelimited", "pipeDelimited"), Gen.Bool, Gen.Bool,
            (style, explode, reserved) => $"style: {style}, explode: {explode}, allowReserved: {reserved}");
        var values = Gen.OneOf(
            Hostile.Text.Select(object (text) => text), Hostile.Text.Array[1, 2].Select(object (list) => list));
        var sent = 0;
        Gen.Select(styles, values, Gen.OneOf("path", "query", "cookie")).Holds(
            input =>
            {
                var (style, value, place) = input;
                var tool = ToolOf(With(
                    $"parameters: [{{name: p, in: {place}, {style} }}]", place == "path" ? "/{p}/end" : "/a/end"));
                try
                {
                    var request = tool.Request(JsonSerializer.Serialize(new { p = value }));
                    var pairs = string.Join(
                        ';', request.Headers.Select(header => header.Value).Prepend(request.Url.Query));

                    Assert.Matches($@"\A{Base}/[^/?#\\]+/end(\?[^#]*)?\z", request.Url.AbsoluteUri);
                    Assert.DoesNotContain("..", Uri.UnescapeDataString(request.Url.AbsolutePath).Split('/', '\\'));
                    Assert.Equal(
                        place == "path" ? [] : ["p"],
                        QueryHelpers.ParseQuery(pairs.Replace(" ", "").Replace(';', '&')).Keys);
                    sent++;
                }
                catch (ToolFailure refused)
                {
                    Assert.Equal("invalid_arguments", refused.Code);
                }
            },
            cases: 1000);

        Assert.InRange(sent, 750, 990);
    }
}
