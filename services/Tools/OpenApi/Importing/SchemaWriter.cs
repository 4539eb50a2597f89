using System.Text.Json;
using System.Text.Json.Nodes;
using Parley.ServiceDefaults.Http;
using Parley.Tools.OpenApi.Parsing;

namespace Parley.Tools.OpenApi.Importing;

internal sealed record Argument(string Name, Shape Shape, bool Required, string? Description);

/// <summary>
/// Writes one tool's schema, with no references. It goes breadth first until its room is spent, and what is left
/// keeps only its type. So the schema may allow more than the spec does, and the server has the last word.
/// </summary>
internal sealed class SchemaWriter(Spec spec)
{
    public const int MaxLength = 24_000;

    /// <summary>The rest is kept for descriptions.</summary>
    private const int MaxStructureLength = 16_000;

    /// <summary>About what a subschema takes with nothing but its type.</summary>
    private const int TypeLength = 32;
    private const int MaxDepth = 16;
    private const int MinDescriptionLength = 150;
    private const int MaxDescriptionLength = 1_000;

    private readonly List<Slot> _slots = [];
    private int _length;

    /// <summary>Something was left out for lack of room.</summary>
    public bool IsShortened { get; private set; }

    public JsonElement Write(IReadOnlyList<Argument> arguments)
    {
        var root = new JsonObject { ["type"] = "object" };
        _length = LengthOf(arguments);
        WriteProperties(root, arguments, parent: null);
        root["additionalProperties"] = false;
        for (var next = 0; next < _slots.Count; next++)
        {
            Expand(_slots[next]);
        }

        foreach (var slot in Enumerable.Reverse(_slots))
        {
            TidyChoices(slot.Schema);
        }

        Describe([.. _slots.Where(slot => slot.Description is not null && slot.Schema.Root == root)]);
        spec.Work.Spend(_length);
        return WireJson.ToElement(root);
    }

    private JsonObject Add(Shape shape, Slot? parent, string? description)
    {
        var schema = new JsonObject();
        string[] types = [.. shape.Types, .. shape.IsNullable ? ["null"] : Array.Empty<string>()];
        if (shape.Types is not [])
        {
            schema["type"] = types is [var only] ? only : new JsonArray([.. types.Select(type => (JsonNode)type)]);
        }

        // OpenAI refuses a list that says nothing of its items.
        if (types.Contains("array"))
        {
            schema["items"] = new JsonObject();
        }

        _slots.Add(new(schema, shape, parent, description is [_, ..] ? description : null));
        return schema;
    }

    private void Expand(Slot slot)
    {
        var (schema, shape) = (slot.Schema, slot.Shape);
        if (!HasRoom(0))
        {
            return;
        }

        foreach (var (keyword, value) in Constraints.Of(spec, shape))
        {
            var length = keyword.Length + WireJson.Write(value).Length + 4;
            spec.Work.Spend(length);
            if (HasRoom(length))
            {
                schema[keyword] = value;
            }
        }

        // A type that holds itself is shown once more, so that the model sees how it goes on.
        if (shape.Structure is [] || slot.Ancestors().Count(outer => outer.SequenceEqual(shape.Structure)) > 1)
        {
            return;
        }

        if (slot.Ancestors().Count() >= MaxDepth)
        {
            IsShortened = true;
            return;
        }

        if (shape.Types.Contains("array") && shape.Items is var items && HasRoom(TypeLength))
        {
            schema["items"] = Add(items, slot, items.Description);
        }

        if (shape.Types is [] || shape.Types.Contains("object"))
        {
            ExpandObject(slot);
        }

        // Never oneOf: two choices that have both been shortened would both fit.
        if (shape.Choices() is [_, ..] choices && HasRoom((choices.Count + 1) * TypeLength))
        {
            JsonArray branches = [.. choices.Select(choice => Add(choice, slot, choice.Description))];
            if (shape.IsNullable)
            {
                branches.Add((JsonNode)new JsonObject { ["type"] = "null" });
            }

            schema["anyOf"] = branches;
        }
    }

    private void ExpandObject(Slot slot)
    {
        var required = slot.Shape.Required();
        List<Argument> fields =
        [
            .. slot.Shape.Properties().Select(field =>
                new Argument(field.Name, field.Shape, required.Contains(field.Name), field.Shape.Description)),
        ];
        if (!HasRoom(LengthOf(fields)))
        {
            return;
        }

        if (fields is not [])
        {
            WriteProperties(slot.Schema, fields, slot);
        }

        if (slot.Shape.IsClosed)
        {
            slot.Schema["additionalProperties"] = false;
        }
        else if (slot.Shape is { IsMap: true, HasChoices: false, IsChoice: false, MapValues: var values })
        {
            slot.Schema["additionalProperties"] = Add(values, slot, values.Description);
        }
    }

    private void WriteProperties(JsonObject schema, IReadOnlyList<Argument> fields, Slot? parent)
    {
        var properties = new JsonObject();
        foreach (var field in fields)
        {
            properties[field.Name] = Add(field.Shape, parent, field.Description);
        }

        schema["properties"] = properties;
        if (fields.Any(field => field.Required))
        {
            schema["required"] =
                new JsonArray([.. fields.Where(field => field.Required).Select(field => (JsonNode)field.Name)]);
        }
    }

    private static void TidyChoices(JsonObject schema)
    {
        if (schema["anyOf"] is JsonArray branches)
        {
            HashSet<string> seen = [];
            branches.RemoveAll(branch => !seen.Add(branch!.ToJsonString()));
            if (seen.Contains("{}"))
            {
                schema.Remove("anyOf");
            }
        }
    }

    private void Describe(List<Slot> slots)
    {
        foreach (var (done, slot) in slots.Index())
        {
            // An argument matters more than what is nested in it.
            var share = (MaxLength - _length) / (slots.Count - done) * (slot.Parent is null ? 4 : 1);
            var text = Prose.Shorten(slot.Description!, Math.Clamp(share, MinDescriptionLength, MaxDescriptionLength));
            text = slot.Shape.IsDeprecated ? $"Deprecated. {text}" : text;
            if ((_length += WireJson.Write(text).Length + "\"description\":,".Length) > MaxLength)
            {
                return;
            }

            slot.Schema.Insert(0, "description", text);
        }
    }

    private bool HasRoom(int length)
    {
        var fits = _length + length <= MaxStructureLength;
        _length += fits ? length : 0;
        IsShortened |= !fits;
        return fits;
    }

    private static int LengthOf(IReadOnlyList<Argument> fields) => (2 * TypeLength) + fields.Sum(field =>
        TypeLength + ((WireJson.Write(field.Name).Length + 1) * (field.Required ? 2 : 1)));

    private sealed record Slot(JsonObject Schema, Shape Shape, Slot? Parent, string? Description)
    {
        public IEnumerable<IReadOnlyList<JsonObject>> Ancestors()
        {
            for (var outer = Parent; outer is not null; outer = outer.Parent)
            {
                yield return outer.Shape.Structure;
            }
        }
    }
}
