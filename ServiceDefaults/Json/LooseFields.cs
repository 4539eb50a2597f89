using System.Text.Json;

namespace Parley.ServiceDefaults.Json;

/// <summary>For fields that can have several shapes. What is missing or of another type reads as nothing.</summary>
public static class LooseFields
{
    public static JsonElement Field(this JsonElement json, string name) =>
        json.ValueKind is JsonValueKind.Object && json.TryGetProperty(name, out var value) ? value : default;

    public static string? Text(this JsonElement json) =>
        json.ValueKind is JsonValueKind.String ? json.GetString() : null;

    public static string? Text(this JsonElement json, string name) => json.Field(name).Text();

    public static JsonElement[]? List(this JsonElement json, string name) =>
        json.Field(name) is { ValueKind: JsonValueKind.Array } list ? [.. list.EnumerateArray()] : null;
}
