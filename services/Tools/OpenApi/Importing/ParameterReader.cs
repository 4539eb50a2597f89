using System.Text.Json.Nodes;
using Parley.Tools.Http;
using Parley.Tools.OpenApi.Parsing;

namespace Parley.Tools.OpenApi.Importing;

/// <summary>Reads what one operation takes outside its body.</summary>
internal sealed class ParameterReader(Spec spec, PathTemplate template, Action<string> warn)
{
    /// <summary>OpenAPI says to ignore parameters of these names.</summary>
    private static readonly HashSet<string> Ignored = new(StringComparer.OrdinalIgnoreCase)
    {
        "Accept", "Authorization", "Content-Type",
    };

    /// <summary>Those of the path and of the operation, whose own replace any of the same name and place.</summary>
    public static List<JsonObject> Declared(Spec spec, JsonObject path, JsonObject operation) =>
    [
        .. from parameter in spec.Each(path["parameters"]).Concat(spec.Each(operation["parameters"]))
               .Select(spec.Resolve).OfType<JsonObject>()
           let place = PlaceOf(spec, parameter)
           let name = spec.Text(parameter["name"])
           group parameter by (place, place is "header" ? name?.ToUpperInvariant() : name) into alike
           select alike.Last(),
    ];

    /// <summary>In lower case.</summary>
    public static string? PlaceOf(Spec spec, JsonObject parameter) =>
        spec.Text(parameter["in"])?.Trim().ToLowerInvariant();

    public List<Input> Read(List<JsonObject> declared)
    {
        List<Input> inputs = [];
        var variables = template.Variables.ToHashSet();
        var inQuery = template.QueryVariables.ToDictionary();
        var fixedNames = template.FixedPairs.Select(FormText.NameOf).ToHashSet();
        foreach (var source in declared)
        {
            var name = source["name"].AsText() ?? "";
            var wire = (Place: PlaceOf(spec, source), Name: name) switch
            {
                ("body" or "formdata", _) => null,
                (_, { Length: 0 or > Input.MaxNameLength }) => Skip(name, "has no name that can be sent"),
                ("path", _) when variables.Remove(name) => new(name, ParameterPlace.Path),
                ("path" or "query", _) when inQuery.Remove(name, out var field) => new(field, ParameterPlace.Query),
                ("query", _) => fixedNames.Contains(name) ? null : new(name, ParameterPlace.Query),
                ("header", _) => CanSet(name) ? new(name, ParameterPlace.Header) : null,
                ("cookie", _) => new(name, ParameterPlace.Cookie),
                _ => Skip(name, "has no place in the request"),
            };
            if (wire is not null)
            {
                var isRequired = wire.In is ParameterPlace.Path || source.Has("required");
                inputs.Add(Read(wire with { Required = isRequired }, source));
            }
        }

        // The path cannot do without these, though the spec does not declare them.
        var text = new JsonObject { ["type"] = "string" };
        inputs.AddRange(variables.Select(name => new OperationParameter(name, ParameterPlace.Path))
            .Concat(inQuery.Values.Select(name => new OperationParameter(name, ParameterPlace.Query)))
            .Select(wire => Read(wire with { Required = true }, text)));
        return inputs;
    }

    private Input Read(OperationParameter wire, JsonObject source)
    {
        // Swagger has a parameter's schema in the parameter itself, and so do many specs that were converted from it.
        var (type, content) = source["content"].Fields().FirstOrDefault();
        var shape = new Shape(spec, [content.Field("schema") ?? source["schema"] ?? source]);
        var input = new Input(wire, shape, source["description"].AsText() ?? shape.Description);
        return type is null
            ? input.StyledBy(source, spec.IsSwagger)
            : input with { Wire = wire with { ContentType = MediaTypes.IsSendable(type) ? type : null } };
    }

    private static bool CanSet(string header) => HttpFields.CanSet(header) && !Ignored.Contains(header);

    private OperationParameter? Skip(string name, string why)
    {
        warn($"The parameter {Warnings.Quote(name)} {why}, and is left out.");
        return null;
    }
}
