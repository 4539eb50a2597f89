using System.Text.Json;
using ModelContextProtocol.Protocol;
using Parley.ServiceDefaults.Http;

namespace Parley.Gateway.Mcp.Tools;

internal static class ToolResults
{
    // The SDK writes JSON 64 deep, and its own envelope counts.
    private const int MaxDepth = 56;

    /// <summary>As text for a model, and as an object for a program.</summary>
    public static CallToolResult Of(JsonElement value, bool isError = false)
    {
        var text = value.ValueKind is JsonValueKind.String ? value.GetString()! : value.GetRawText();
        var structured = value.ValueKind is JsonValueKind.Object ? value : WireJson.ToElement(new { result = value });
        return new()
        {
            Content = [new TextContentBlock { Text = text }],
            StructuredContent = FitsInMessage(structured) ? structured : null,
            IsError = isError,
        };
    }

    /// <summary>Only text, since clients hold anything structured to the tool's output schema.</summary>
    public static CallToolResult Failure(string code, string message) =>
        new() { Content = [new TextContentBlock { Text = $"{code}: {message}" }], IsError = true };

    public static bool FitsInMessage(JsonElement value) => value.NestsWithin(MaxDepth);
}
