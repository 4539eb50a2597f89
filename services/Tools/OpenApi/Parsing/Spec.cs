using System.Text.Json.Nodes;
using Parley.ServiceDefaults.Errors;

namespace Parley.Tools.OpenApi.Parsing;

/// <summary>A spec of any version, and the references within it. Nothing is ever fetched.</summary>
internal sealed class Spec
{
    /// <summary>What a look at one node counts as, in characters written.</summary>
    public const int Step = 32;

    private const long MaxWork = 128 * 1024 * 1024;
    private const int MaxHops = 32;

    public Spec(string text, CancellationToken cancellation)
    {
        Work = new(
            MaxWork, "comes to more than 128 MiB once its references are followed. Split it into smaller specs",
            cancellation);
        Root = new SpecText(Warnings, cancellation).Parse(text) as JsonObject ?? throw Problems.Invalid(
            "spec", "must be the text of an OpenAPI document, in JSON or YAML. An address is not fetched");
        switch ((Root["openapi"] ?? Root["swagger"]).AsText()?.Trim().Split('.', 3))
        {
            case ["2", ..]:
                IsSwagger = true;
                break;
            case ["3"] or ["3", "0" or "1", ..]:
                break;
            case ["3", ..]:
                Warnings.Add("The spec is read as OpenAPI 3.1. What later versions add is left out.");
                break;
            default:
                throw Problems.Invalid("spec", "must give its version as \"swagger\": 2.0, or \"openapi\": 3.0 or 3.1");
        }
    }

    public JsonObject Root { get; }

    public bool IsSwagger { get; }

    public Warnings Warnings { get; } = new();

    public Allowance Work { get; }

    /// <summary>The object at the end of a chain of references, or null when there is none.</summary>
    public JsonObject? Resolve(JsonNode? node)
    {
        for (var hops = 0; node.Field("$ref").AsText() is { } reference; hops++)
        {
            node = hops < MaxHops ? Find(reference) : Missing(reference, "leads only to other references");
        }

        return node as JsonObject;
    }

    public JsonNode? Find(string reference)
    {
        Work.Spend(Step + reference.Length);
        if (!reference.StartsWith('#'))
        {
            return Missing(reference, "is in another document, which is not fetched");
        }

        var steps = Uri.UnescapeDataString(reference).Split('/');
        return steps.Skip(1).Aggregate(steps is ["#", _, ..] ? Root : (JsonNode?)null, Enter)
            ?? Missing(reference, "leads nowhere");
    }

    /// <summary>A list's items, paid for, since any list may be reached through any number of references.</summary>
    public IEnumerable<JsonNode?> Each(JsonNode? list)
    {
        Work.Spend((long)Step * ((list as JsonArray)?.Count ?? 0));
        return list.Elements();
    }

    public IEnumerable<KeyValuePair<string, JsonNode?>> EachField(JsonNode? map)
    {
        Work.Spend(map.Fields().Sum(field => (long)Step + field.Key.Length));
        return map.Fields();
    }

    /// <summary>The texts in a list, or the one text that stands in its place.</summary>
    public IEnumerable<string> Texts(JsonNode? list) =>
        Each(list).DefaultIfEmpty(list).Select(Text).OfType<string>();

    public string? Text(JsonNode? node)
    {
        var text = node.AsText();
        Work.Spend(text?.Length ?? 0);
        return text;
    }

    private static JsonNode? Enter(JsonNode? node, string step) =>
        node is JsonArray list && int.TryParse(step, out var index)
            ? list.ElementAtOrDefault(index)
            : node.Field(step.Replace("~1", "/").Replace("~0", "~"));

    private JsonNode? Missing(string reference, string why)
    {
        Warnings.Add($"The reference {Warnings.Quote(reference)} {why}. What it describes is left out.");
        return null;
    }
}
