using System.Text.Json;
using System.Text.Json.Nodes;
using Parley.ServiceDefaults.Http;

namespace Parley.ServiceDefaults.Text;

/// <summary>The text in a JSON value: its strings, numbers and field names, free of JSON's escapes.</summary>
public static class JsonText
{
    public static IEnumerable<string> Pieces(JsonElement value) => value.ValueKind switch
    {
        JsonValueKind.Object => value.EnumerateObject().SelectMany(field => Pieces(field.Value).Prepend(field.Name)),
        JsonValueKind.Array => value.EnumerateArray().SelectMany(Pieces),
        JsonValueKind.String or JsonValueKind.Number => [value.ToString()],
        _ => [],
    };

    /// <summary>A number that changes becomes a string.</summary>
    public static JsonElement Rewrite(JsonElement value, Func<string, string> change) =>
        WireJson.ToElement(Changed(value, change));

    private static JsonNode? Changed(JsonElement value, Func<string, string> change)
    {
        switch (value.ValueKind)
        {
            case JsonValueKind.Object:
                var fields = new JsonObject();
                foreach (var field in value.EnumerateObject())
                {
                    // Two names can become one, and neither value may be lost.
                    var name = change(field.Name);
                    name = fields.ContainsKey(name) ? $"{name} {fields.Count + 1}" : name;
                    fields[name] = Changed(field.Value, change);
                }

                return fields;
            case JsonValueKind.Array:
                return new JsonArray([.. value.EnumerateArray().Select(item => Changed(item, change))]);
            case JsonValueKind.String or JsonValueKind.Number when change(value.ToString()) is var text
                && text != value.ToString():
                return text;
            default:
                return JsonValue.Create(value);
        }
    }
}
