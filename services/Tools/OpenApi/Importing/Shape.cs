using System.Text.Json.Nodes;
using Parley.Tools.OpenApi.Parsing;

namespace Parley.Tools.OpenApi.Importing;

/// <summary>All that a spec says of one value, with its <c>$ref</c> and <c>allOf</c> followed.</summary>
internal sealed class Shape
{
    private const int StepsToBuild = 6;

    private static readonly string[] KnownTypes = ["string", "integer", "number", "boolean", "array", "object"];
    private static readonly string[] Nesting = ["properties", "additionalProperties", "items", "anyOf", "oneOf"];

    private readonly Spec _spec;
    private readonly Shape? _outer;
    private readonly HashSet<JsonObject> _seen = [];
    private readonly List<JsonObject> _parts = [];
    private readonly List<JsonNode?>? _choices;

    /// <param name="spec">Holds the schemas.</param>
    /// <param name="schemas">All of them apply.</param>
    /// <param name="outer">Of which this is one choice. A subtype refers back to it, and need not repeat it.</param>
    public Shape(Spec spec, IEnumerable<JsonNode?> schemas, Shape? outer = null)
    {
        (_spec, _outer) = (spec, outer);
        spec.Work.Spend(StepsToBuild * Spec.Step);
        for (var waiting = new Queue<JsonNode?>(schemas); waiting.TryDequeue(out var next);)
        {
            spec.Work.Spend(Spec.Step);
            if (next is not JsonObject part || Includes(part))
            {
                continue;
            }

            _seen.Add(part);
            _parts.Add(part);
            IsNullable |= part.Has("nullable") || part.Has("x-nullable") || TypesOf(part).Contains("null");
            if (part["$ref"].AsText() is { } reference)
            {
                waiting.Enqueue(spec.Find(reference));
            }

            var choices = spec.Each(part["oneOf"] ?? part["anyOf"]).ToLookup(IsOnlyNull);
            IsNullable |= choices.Contains(true);
            var isChoice = choices[false].Count() > 1;
            _choices ??= isChoice ? [.. choices[false]] : null;
            foreach (var other in part["allOf"].Elements().Concat(isChoice ? [] : choices[false]))
            {
                waiting.Enqueue(other);
            }
        }

        Types = _parts.Select(part => TypesOf(part).Intersect(KnownTypes).ToArray())
            .FirstOrDefault(own => own is not []) ?? ImpliedTypes();
        Structure = [.. _parts.Where(part => Nesting.Any(part.ContainsKey))];
    }

    /// <summary>Other than null. None stands for any.</summary>
    public IReadOnlyList<string> Types { get; }

    public bool IsNullable { get; }

    /// <summary>The schemas that say what is inside it. A type that holds itself meets the same ones again.</summary>
    public IReadOnlyList<JsonObject> Structure { get; }

    public bool HasChoices => _choices is not null;

    public bool IsChoice => _outer is not null;

    public bool IsDeprecated => _parts.Any(part => part.Has("deprecated"));

    /// <summary>The spec says that it has fields beyond those that it names.</summary>
    public bool IsMap => this["patternProperties"] is not null
        || All("additionalProperties").Any(extra => extra.AsFlag() is not false);

    public bool IsClosed => !IsMap && !HasChoices && !IsChoice && this["additionalProperties"] is not null;

    public bool IsFile => this["type"].AsText() is "file" || this["format"].AsText() is "binary"
        || (this["contentMediaType"] is not null && this["contentEncoding"] is null);

    public string? Description => (this["description"] ?? this["title"]).AsText();

    // A tuple's items differ, so nothing is said of them.
    public Shape Items => new(_spec, this["prefixItems"] is null ? All("items") : []);

    public Shape MapValues => new(_spec, this["patternProperties"] is null ? All("additionalProperties") : []);

    /// <summary>The nearest schema's value for a keyword.</summary>
    public JsonNode? this[string keyword] => All(keyword).FirstOrDefault();

    public IEnumerable<JsonNode> All(string keyword) => _parts.Select(part => part[keyword]).OfType<JsonNode>();

    public List<Shape> Choices() => [.. (_choices ?? []).Select(choice => new Shape(_spec, [choice], this))];

    /// <summary>Those that a request can have, which leaves out the read-only ones.</summary>
    public List<(string Name, Shape Shape)> Properties() =>
    [
        .. from property in All("properties").SelectMany(_spec.EachField)
           group property.Value by property.Key into alike
           let shape = new Shape(_spec, alike)
           where !shape._parts.Any(part => part.Has("readOnly"))
           select (alike.Key, shape),
    ];

    public HashSet<string> Required() => [.. All("required").OfType<JsonArray>().SelectMany(_spec.Texts)];

    /// <summary>Of all its properties, the read-only ones too.</summary>
    public IEnumerable<string> Names() => All("properties").SelectMany(Nodes.Fields).Select(property => property.Key);

    private bool Includes(JsonObject part) => _seen.Contains(part) || _outer?.Includes(part) is true;

    private bool IsOnlyNull(JsonNode? schema) => schema is JsonObject own && TypesOf(own) is ["null"];

    // YAML reads a bare null in a list of types as no value.
    private string[] TypesOf(JsonObject part) => part.TryGetPropertyValue("type", out var type)
        ? [.. _spec.Each(type).DefaultIfEmpty(type).Select(one => _spec.Text(one)?.ToLowerInvariant() ?? "null")]
        : [];

    private string[] ImpliedTypes() =>
        HasChoices ? []
        : (this["properties"] ?? this["additionalProperties"]) is not null ? ["object"]
        : this["items"] is not null ? ["array"]
        : IsFile ? ["string"]
        : [];
}
