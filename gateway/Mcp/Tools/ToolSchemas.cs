using System.Collections.Concurrent;
using System.Text.Json;
using System.Text.Json.Nodes;
using Microsoft.Extensions.AI;
using Parley.ServiceDefaults.Http;

namespace Parley.Gateway.Mcp.Tools;

/// <summary>Schemas in the form that MCP clients insist on. One that they refuse hides the whole list.</summary>
internal static class ToolSchemas
{
    private static readonly ConcurrentDictionary<Type, JsonElement> OfTypes = [];

    public static JsonElement Of<T>() => OfTypes.GetOrAdd(
        typeof(T), type => From(AIJsonUtilities.CreateJsonSchema(type, serializerOptions: WireJson.Options)));

    /// <summary>The Tools service still checks arguments against the schema as it was given.</summary>
    public static JsonElement From(JsonElement given)
    {
        var schema = given.ValueKind is JsonValueKind.Object && ToolResults.FitsInMessage(given)
            ? JsonObject.Create(given)!
            : [];
        schema["type"] = "object";
        if (schema["properties"] is JsonObject properties)
        {
            foreach (var (name, plain) in properties.Where(property => property.Value is not JsonObject).ToList())
            {
                properties[name] = JsonNode.Parse(JsonNode.DeepEquals(plain, false) ? """{"not": {}}""" : "{}");
            }
        }

        return WireJson.ToElement(schema);
    }
}
