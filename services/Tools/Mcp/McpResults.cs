using System.Buffers.Text;
using System.Text;
using System.Text.Json;
using System.Text.Json.Nodes;
using Parley.ServiceDefaults.Http;
using Parley.Tools.Calls;

namespace Parley.Tools.Mcp;

/// <summary>Turns a server's answer into the plainest JSON that says it, less the bytes of media.</summary>
internal static class McpResults
{
    /// <exception cref="ToolFailure">The tool says that it failed.</exception>
    public static ToolOutput Read(JsonElement result)
    {
        var (content, structured) = (result.Items("content").ToList(), result.Field("structuredContent"));
        var text = string.Join('\n', content.Where(IsText).Select(block => block.Text("text")));
        if (result.Flag("isError") is true)
        {
            throw new ToolFailure(
                "tool_error", text is not "" ? text : structured?.GetRawText() ?? "The tool gave no reason.");
        }

        return (content.TrueForAll(IsText), structured) switch
        {
            // The text beside structured content is meant to repeat it, for clients that cannot read that.
            (true, { } json) => new(json.GetRawText(), IsJson: true),
            (true, null) when content is [] => new("null", IsJson: true),
            (true, null) => new(text, IsJson: text.AsSpan().TrimStart() is ['{' or '[', ..]),
            (false, null) => new(WireJson.Write(new { Content = content.Select(Part) }), IsJson: true),
            (false, { } json) => new(
                WireJson.Write(new { Content = content.Select(Part), StructuredContent = json }), IsJson: true),
        };
    }

    private static bool IsText(JsonElement block) => block.Text("type") == "text";

    private static JsonObject Part(JsonElement block)
    {
        var body = block.Field("resource") ?? block;
        var (type, encoded) = (body.Text("mimeType"), body.Text("data") ?? body.Text("blob"));
        var size = 0;
        var isValid = encoded is not null && Base64.IsValid(encoded, out size);
        var text = body.Text("text")
            ?? (isValid && IsReadable(type) ? Encoding.UTF8.GetString(Convert.FromBase64String(encoded!)) : null);
        (string Name, JsonNode? Value)[] fields =
        [
            ("type", block.Text("type")), ("uri", body.Text("uri")), ("name", body.Text("name")),
            ("description", body.Text("description")), ("mime_type", type), ("text", text),
            ("omitted_bytes", encoded is not null && text is null ? size : null),
        ];
        return new(fields.Where(one => one.Value is not null).Select(one => KeyValuePair.Create(one.Name, one.Value)));
    }

    private static bool IsReadable(string? type) => type?.Split(';')[0].Trim() is { } media
        && (media.StartsWith("text/", StringComparison.Ordinal) || media.EndsWith("json", StringComparison.Ordinal));
}
