using System.Text.Json;
using Parley.Tools.Registry;

namespace Parley.Tools.Http;

/// <summary>The arguments that a tool names: the properties of its schema, and those that it binds.</summary>
internal sealed class DeclaredArguments(Tool tool)
{
    private readonly HashSet<string> _names =
        [.. Properties(tool.Parameters), .. tool.Bind?.Keys.Select(path => path.Split('.')[0]) ?? []];

    public bool Contains(string argument) => _names.Contains(argument);

    public bool CanFill(string placeholder) =>
        Template.SecretOf(placeholder) is not null || Contains(placeholder) || Contains(placeholder.Split('.')[0]);

    private static IEnumerable<string> Properties(JsonElement schema) => schema.ValueKind switch
    {
        JsonValueKind.Array => schema.EnumerateArray().SelectMany(Properties),
        JsonValueKind.Object => schema.EnumerateObject().SelectMany(keyword => keyword switch
        {
            { Name: "properties", Value.ValueKind: JsonValueKind.Object } =>
                keyword.Value.EnumerateObject().Select(property => property.Name),
            { Name: "allOf" or "anyOf" or "oneOf" } => Properties(keyword.Value),
            _ => [],
        }),
        _ => [],
    };
}
