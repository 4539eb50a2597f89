using System.Buffers;
using System.Text.Json;
using Parley.ServiceDefaults.Http;

namespace Parley.Tools.Http;

/// <summary>JSON whose strings are templates. Values go in as JSON values, so none can change its shape.</summary>
internal static class JsonTemplate
{
    public static IEnumerable<string> Names(JsonElement? template) => template switch
    {
        { ValueKind: JsonValueKind.String } text => Template.Names(text.GetString()!),
        { ValueKind: JsonValueKind.Array } list => list.EnumerateArray().SelectMany(item => Names(item)),
        { ValueKind: JsonValueKind.Object } fields => fields.EnumerateObject().SelectMany(field => Names(field.Value)),
        _ => [],
    };

    public static IEnumerable<string> Keys(JsonElement? template) => template switch
    {
        { ValueKind: JsonValueKind.Array } list => list.EnumerateArray().SelectMany(item => Keys(item)),
        { ValueKind: JsonValueKind.Object } fields =>
            fields.EnumerateObject().SelectMany(field => Keys(field.Value).Prepend(field.Name)),
        _ => [],
    };

    /// <summary>A field or an item that stands for a missing argument is left out. The whole is then null.</summary>
    public static JsonElement? Fill(JsonElement template, TemplateValues values)
    {
        var json = new ArrayBufferWriter<byte>();
        using (var writer = new Utf8JsonWriter(json, new() { Encoder = WireJson.Options.Encoder }))
        {
            Write(writer, null, template, values);
        }

        return json.WrittenCount == 0
            ? null
            : JsonElement.Parse(json.WrittenSpan, new() { MaxDepth = WireJson.Options.MaxDepth });
    }

    private static void Write(Utf8JsonWriter writer, string? name, JsonElement template, TemplateValues values)
    {
        if ((template.ValueKind is JsonValueKind.String ? values.Fill(template.GetString()!) : template)
            is not { } value)
        {
            return;
        }

        if (name is not null)
        {
            writer.WritePropertyName(name);
        }

        switch (template.ValueKind)
        {
            case JsonValueKind.Object:
                writer.WriteStartObject();
                foreach (var field in template.EnumerateObject())
                {
                    Write(writer, field.Name, field.Value, values);
                }

                writer.WriteEndObject();
                break;
            case JsonValueKind.Array:
                writer.WriteStartArray();
                foreach (var item in template.EnumerateArray())
                {
                    Write(writer, null, item, values);
                }

                writer.WriteEndArray();
                break;
            default:
                value.WriteTo(writer);
                break;
        }
    }
}
