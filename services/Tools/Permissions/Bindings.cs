using System.Globalization;
using System.Text.Json;
using System.Text.Json.Nodes;
using Parley.ServiceDefaults.Errors;
using Parley.ServiceDefaults.Http;
using Parley.ServiceDefaults.Text;
using Parley.Tools.Calls;
using Parley.Tools.Registry;

namespace Parley.Tools.Permissions;

/// <summary>Arguments that come from the caller's identity or from variables, and never from the model.</summary>
internal static class Bindings
{
    private const string Variable = "variables.";
    private const int MaxBindings = 32;

    private static readonly string[] Identities = ["user_id", "tenant", "agent", "run_id"];

    public static void Validate(IReadOnlyDictionary<string, string> bind, FieldErrors errors)
    {
        errors.Check("bind", bind.Count <= MaxBindings, $"can have at most {MaxBindings} entries");
        foreach (var (path, source) in bind.Take(MaxBindings))
        {
            var field = $"bind.{StorableText.Cut(path, 200)}";
            errors.Check(field, ArgumentPath.IsValid(path), ArgumentPath.Rule);
            errors.Check(
                field, Identities.Contains(source) || Names.IsValid(VariableOf(source)),
                $"must be one of: {string.Join(", ", Identities)}, {Variable}<name>");
        }
    }

    /// <summary>The tool's schema without the bound arguments.</summary>
    public static string VisibleParameters(Tool tool)
    {
        if (tool.Bind is null)
        {
            return WireJson.Write(tool.Parameters);
        }

        var schema = JsonObject.Create(tool.Parameters)!;
        foreach (var names in tool.Bind.Keys.Select(path => path.Split('.')))
        {
            foreach (var parent in SchemasAt(schema, names[..^1]))
            {
                (parent["properties"] as JsonObject)?.Remove(names[^1]);
                (parent["required"] as JsonArray)?.RemoveAll(name => JsonNode.DeepEquals(name, names[^1]));
            }
        }

        return WireJson.Write(schema);
    }

    /// <exception cref="ToolFailure">The caller has no value for a bound argument.</exception>
    public static JsonElement Apply(CallRequest request, JsonElement asked)
    {
        if (request.Tool.Bind is not { } bind)
        {
            return asked;
        }

        var (arguments, schema) = (JsonObject.Create(asked)!, JsonObject.Create(request.Tool.Parameters)!);
        foreach (var (path, source) in bind)
        {
            var value = ValueOf(request, source) ?? throw ToolFailure.NotMade(
                "not_permitted", $"The tool did not run. It needs {source}, which this caller does not have.");
            var names = path.Split('.');
            var parent = names[..^1].Aggregate(arguments, (at, name) =>
                (JsonObject)Replace(at, name, at[name] as JsonObject ?? []));
            Replace(parent, names[^1], Typed(value, SchemasAt(schema, names)));
        }

        return WireJson.ToElement(arguments);
    }

    private static string? VariableOf(string? source) =>
        source?.StartsWith(Variable, StringComparison.Ordinal) is true ? source[Variable.Length..] : null;

    private static JsonNode? ValueOf(CallRequest request, string source) => source switch
    {
        "user_id" => request.Caller.User,
        "tenant" => request.Caller.Tenant,
        "agent" => request.Caller.Agent,
        "run_id" => request.Caller.RunId,
        _ when request.Caller.Variables?.TryGetValue(VariableOf(source)!, out var vouched) is true =>
            JsonSerializer.SerializeToNode(vouched),
        _ => request.Variables is [_, ..] json ? JsonNode.Parse(json)?[VariableOf(source)!]?.DeepClone() : null,
    };

    private static JsonNode Replace(JsonObject parent, string name, JsonNode value)
    {
        foreach (var twin in parent.Select(field => field.Key).Where(key => ArgumentPath.AreAlike(key, name)).ToList())
        {
            parent.Remove(twin);
        }

        return parent[name] = value;
    }

    // A user's id is text, and many APIs take it as a number. Only one spelling counts, so "07" is not user 7.
    private static JsonNode Typed(JsonNode value, IEnumerable<JsonObject> schemas) =>
        schemas.Any(schema => schema["type"]?.ToString() is "integer" or "number")
        && long.TryParse(value.ToString(), CultureInfo.InvariantCulture, out var number)
        && number.ToString(CultureInfo.InvariantCulture) == value.ToString()
            ? number
            : value;

    private static List<JsonObject> SchemasAt(JsonObject root, string[] names) => names.Aggregate(
        Branches(root).ToList(),
        (schemas, name) => [.. schemas.SelectMany(schema => Branches((schema["properties"] as JsonObject)?[name]))]);

    private static IEnumerable<JsonObject> Branches(JsonNode? node) => node is JsonObject schema
        ? new[] { schema["allOf"], schema["anyOf"], schema["oneOf"] }
            .OfType<JsonArray>().SelectMany(list => list).SelectMany(Branches).Prepend(schema)
        : [];
}
