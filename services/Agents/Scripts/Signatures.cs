using System.Text.Json;
using System.Text.RegularExpressions;
using Parley.Agents.Calls;
using Parley.ServiceDefaults.Http;
using Parley.ServiceDefaults.Json;

namespace Parley.Agents.Scripts;

/// <summary>Tells the model what its scripts can call, in outline. The tools' own schemas have the rest.</summary>
internal static partial class Signatures
{
    private const int MaxDepth = 3;
    private const int MaxChoices = 12;

    /// <summary>Null when no tool runs scripts.</summary>
    public static string? Explain(IReadOnlyList<OfferedTool> tools) =>
        tools.FirstOrDefault(tool => tool.Terms.Callable is { Count: > 0 }) is { Terms.Callable: { } callable } runner
            ? $"A script in {runner.Name} can await these functions, which do what the tools of those names do:\n"
                + string.Join('\n', tools.Where(tool => callable.ContainsKey(tool.Name))
                    .Select(tool => Of(tool.Name, tool.Parameters)))
            : null;

    public static string Of(string name, string parameters)
    {
        var function = Identifier().IsMatch(name) ? $"tools.{name}" : $"tools[{WireJson.Write(name)}]";
        return $"{function}({TypeOf(WireJson.Read<JsonElement>(parameters), MaxDepth)})";
    }

    private static string TypeOf(JsonElement schema, int depth)
    {
        if (Items(schema.Field("enum")) is { Count: > 0 and <= MaxChoices } choices)
        {
            return string.Join(" | ", choices.Select(WireJson.Write));
        }

        var type = schema.Field("type");
        var branches = Items(schema.Field("anyOf")).Concat(Items(schema.Field("oneOf"))).ToList();
        var types = type.Text() is { } only ? [TypeOf(only, schema, depth)]
            : Items(type) is [_, ..] names ? names.Select(name => name.Text()).Distinct()
                .Select(name => TypeOf(name, schema, depth))
            : depth > 0 ? branches.Select(branch => TypeOf(branch, depth - 1))
            : [];
        return string.Join(" | ", types.Distinct().DefaultIfEmpty("any"));
    }

    private static string TypeOf(string? type, JsonElement schema, int depth) => type switch
    {
        "object" when depth > 0 && schema.Field("properties") is { ValueKind: JsonValueKind.Object } fields =>
            $"{{{string.Join(", ", Fields(fields, schema.Field("required"), depth - 1))}}}",
        "array" => $"Array<{(depth > 0 ? TypeOf(schema.Field("items"), depth - 1) : "any")}>",
        "integer" => "number",
        "object" or "string" or "number" or "boolean" or "null" => type,
        _ => "any",
    };

    private static IEnumerable<string> Fields(JsonElement fields, JsonElement required, int depth)
    {
        var needed = Items(required).Select(name => name.Text()).ToHashSet();
        return fields.EnumerateObject().Select(field =>
            (Identifier().IsMatch(field.Name) ? field.Name : WireJson.Write(field.Name))
            + $"{(needed.Contains(field.Name) ? "" : "?")}: {TypeOf(field.Value, depth)}");
    }

    private static List<JsonElement> Items(JsonElement list) =>
        list.ValueKind is JsonValueKind.Array ? [.. list.EnumerateArray()] : [];

    [GeneratedRegex(@"\A[A-Za-z_$][A-Za-z0-9_$]*\z")]
    private static partial Regex Identifier();
}
