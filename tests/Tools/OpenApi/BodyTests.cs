using System.Text;
using Microsoft.AspNetCore.Http;
using Parley.Tools.Http;
using static Parley.Tests.Tools.OpenApi.Specs;

namespace Parley.Tests.Tools.OpenApi;

public sealed class BodyTests
{
    private const string Json = "application/json";
    private const string Form = "application/x-www-form-urlencoded";

    [Theory]
    [InlineData(Json, "{properties: {a: {}, b: {}}}", """{"a": null}""", Json, """{"a":null}""")]
    [InlineData(Json, "{properties: {a: {}}}", "{}", Json, "{}")]
    [InlineData(Json, "{type: array}", """{"body": [1]}""", Json, "[1]")]
    [InlineData(Json, "{type: object}", """{"body": {"a": 1}}""", Json, """{"a":1}""")]
    [InlineData(
        Json, "{properties: {a: {}}, additionalProperties: true}", """{"body": {"b": 1}}""", Json, """{"b":1}""")]
    [InlineData(Json, "{oneOf: [{type: object}, {type: string}]}", """{"body": "a"}""", Json, "\"a\"")]
    [InlineData("*/*", "{properties: {a: {}}}", """{"a": 1}""", Json, """{"a":1}""")]
    [InlineData("application/merge-patch+json", "{}", """{"body": 1}""", "application/merge-patch+json", "1")]
    [InlineData("application/xml", "{properties: {a: {}}}", """{"body": "<é/>"}""", "application/xml", "<é/>")]
    [InlineData("text/plain", "{}", """{"body": "data:,a"}""", "text/plain", "data:,a")]
    [InlineData("image/*", "{}", """{"body": "data:image/png;base64,UE5H"}""", "application/octet-stream", "PNG")]
    [InlineData(Form, "{type: object}", """{"body": {"a&": [1, 2], "b": null}}""", Form, "a%26=1&a%26=2")]
    public void A_body_is_sent_in_its_media_type(string type, string schema, string arguments, string sent, string body)
    {
        var tool = ToolOf(With(Body(schema, type)));

        Assert.True(tool.Accepts(arguments));
        Assert.Equal((sent, body), TextOf(tool.Request(arguments)));
    }

    [Fact]
    public void Json_is_preferred_to_other_types()
    {
        var tool = ToolOf(With(
            $"requestBody: {{content: {{text/xml: {{}}, {Form}: {{}}, text/json: {{}}, {Json}: {{}} }} }}"));

        Assert.Equal(Json, tool.Operation!.Body!.MediaType);
    }

    [Fact]
    public void An_optional_body_is_left_out_or_has_its_required_fields()
    {
        var tool = ToolOf(With(Body("{properties: {a: {}, b: {}}, required: [a]}").Replace("required: true,", "")));

        Assert.True(tool.Accepts("{}"));
        Assert.Null(tool.Request("{}").Body);
        Assert.Contains("\"a\" is required along with \"b\"", tool.Refusal("""{"b": 1}"""));
    }

    [Fact]
    public void A_forms_fields_follow_their_encodings()
    {
        var tool = ToolOf(With(Body(
            "{properties: {text: {}, map: {}, csv: {}, deep: {}, json: {}}}", Form,
            $"encoding: {{csv: {{explode: false}}, deep: {{style: deepObject}}, json: {{contentType: {Json} }} }}")));

        var (_, body) = TextOf(tool.Request("""
            {"text": "é", "map": {"a": 1}, "csv": [1, 2], "deep": {"a": [{"b": 1}]}, "json": [1, 2]}
            """));

        Assert.Equal("""text=é&map={"a":1}&csv=1,2&deep[a][0][b]=1&json=[1,2]""", Uri.UnescapeDataString(body));
    }

    [Fact]
    public async Task A_multipart_body_has_files_fields_and_json()
    {
        var tool = ToolOf(With(Body(
            "{properties: {files: {items: {format: binary}}, 'tags[]': {}, meta: {}, csv: {}}}", "multipart/form-data",
            "encoding: {csv: {explode: false}}")));

        var form = await FormOf(tool.Request("""
            {"files": ["Plain é", "data:image/png;name=..%2Fa%22%0D%0Ab.png;base64,AP8="],
             "tags": ["a\r\n--b", "c"], "meta": {"a": 1}, "csv": [1, 2]}
            """));

        Assert.Equal(
            ["tags[]=a\r\n--b,c", """meta={"a":1}""", "csv=1,2"], form.Select(one => $"{one.Key}={one.Value}"));
        Assert.Equal(
            [("files", "text/plain", 8L), ("a%22%0D%0Ab.png", "image/png", 2L)],
            form.Files.GetFiles("files").Select(file => (file.FileName, file.ContentType, file.Length)));
        Assert.Contains("data URL", tool.Description);
        Assert.Contains("not valid base64", tool.Refusal("""{"files": ["data:;base64,!"]}"""));
        Assert.Contains("too long", tool.Refusal($$"""{"tags": [{{string.Join(',', new int[100_000])}}]}"""));
    }

    [Fact]
    public async Task Swagger_has_its_bodies_among_its_parameters()
    {
        const string Field = "{name: a, in: formData, type: array, required: true}";
        var json = ToolOf(With("parameters: [{name: pet, in: body, schema: {properties: {a: {}}}}]", head: Swagger));
        var form = ToolOf(With($"consumes: [{Json}], parameters: [{Field}]", head: Swagger));
        var upload = ToolOf(With($"parameters: [{Field}, {{name: f, in: formData, type: file}}]", head: Swagger));

        var parts = await FormOf(upload.Request("""{"a": [1, 2], "f": "text"}"""));

        Assert.Equal((Json, """{"a":1}"""), TextOf(json.Request("""{"a": 1}""")));
        Assert.Equal((Form, "a=1,2"), TextOf(form.Request("""{"a": [1, 2]}""")));
        Assert.False(form.Accepts("{}"));
        Assert.Equal(("1,2", 4L), ($"{parts["a"]}", parts.Files["f"]!.Length));
    }

    /// <summary>As ASP.NET Core reads it.</summary>
    internal static Task<IFormCollection> FormOf(string? type, byte[] body)
    {
        var request = new DefaultHttpContext().Request;
        (request.ContentType, request.Body) = (type, new MemoryStream(body));
        return request.ReadFormAsync();
    }

    private static Task<IFormCollection> FormOf(Outbound request) =>
        FormOf(request.Body!.ContentType, request.Body.Bytes);

    private static (string Type, string Text) TextOf(Outbound request) =>
        (request.Body!.ContentType, Encoding.UTF8.GetString(request.Body.Bytes));
}
