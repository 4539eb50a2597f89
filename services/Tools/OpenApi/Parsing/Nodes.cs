using System.Text.Json.Nodes;

namespace Parley.Tools.OpenApi.Parsing;

/// <summary>Few real specs are wholly valid, so a node of the wrong kind reads as one that is missing.</summary>
internal static class Nodes
{
    public static JsonNode? Field(this JsonNode? node, string name) => (node as JsonObject)?[name];

    public static IEnumerable<KeyValuePair<string, JsonNode?>> Fields(this JsonNode? node) => node as JsonObject ?? [];

    public static IEnumerable<JsonNode?> Elements(this JsonNode? node) => node as JsonArray ?? [];

    /// <summary>Also of a number or a boolean, which is what YAML makes of text without quotes.</summary>
    public static string? AsText(this JsonNode? node) =>
        node is not JsonValue value ? null : value.TryGetValue(out string? text) ? text : value.ToJsonString();

    public static decimal? AsNumber(this JsonNode? node) =>
        node is JsonValue value && value.TryGetValue(out decimal number) ? number : null;

    public static bool? AsFlag(this JsonNode? node) =>
        node is JsonValue value && value.TryGetValue(out bool flag) ? flag : node.AsText() switch
        {
            "true" or "yes" => true,
            "false" or "no" => false,
            _ => null,
        };

    public static bool Has(this JsonNode? node, string flag) => node.Field(flag).AsFlag() is true;
}
