using System.Text.Json.Nodes;
using Parley.Tools.Http;
using Parley.Tools.OpenApi.Parsing;

namespace Parley.Tools.OpenApi.Importing;

/// <param name="Wire">How it is sent.</param>
/// <param name="Fields">Each becomes an argument, unless there is a <paramref name="Whole"/>.</param>
/// <param name="Whole">One argument for a body that is not a plain object with named fields.</param>
internal sealed record BodyInput(OperationBody Wire, IReadOnlyList<Input> Fields, Input? Whole = null);

/// <summary>Reads an operation's body, in the one of its media types that suits a model best.</summary>
internal sealed class BodyReader(Spec spec)
{
    private const int MaxFields = 300;

    public BodyInput? Read(JsonObject operation, List<JsonObject> parameters)
    {
        if (operation["requestBody"] is { } given)
        {
            var body = spec.Resolve(given);
            return Read(body, spec.EachField(body.Field("content")).Select(one => (one.Key, one.Value)));
        }

        var types = spec.Texts(operation["consumes"] ?? spec.Root["consumes"]);
        var places = parameters.ToLookup(parameter => ParameterReader.PlaceOf(spec, parameter));
        return places["body"].LastOrDefault() is { } whole
            ? Read(whole, types.DefaultIfEmpty(MediaTypes.Json).Select(type => (type, (JsonNode?)whole)))
            : places.Contains("formdata") ? ReadFormData(places["formdata"], [.. types.Select(MediaTypes.Bare)]) : null;
    }

    private BodyInput Read(JsonObject? body, IEnumerable<(string Type, JsonNode? Content)> offered)
    {
        var (type, content) = offered.Select(one => (Type: Sendable(one.Type, one.Content), one.Content))
            .DefaultIfEmpty((Type: MediaTypes.Json, Content: null))
            .MinBy(one => (MediaTypes.EncodingOf(one.Type), MediaTypes.Bare(one.Type) != MediaTypes.Json));
        var (wire, encoding) = (new OperationBody(type, body.Has("required")), MediaTypes.EncodingOf(type));
        var shape = new Shape(spec, [content.Field("schema")]);
        var description = body.Field("description").AsText() ?? shape.Description;
        var argument = new OperationParameter("body", ParameterPlace.Body) { Required = wire.Required };
        if (encoding is BodyEncoding.Text or BodyEncoding.File)
        {
            return new(wire, [], new(
                argument with { IsFile = encoding is BodyEncoding.File },
                new(spec, [new JsonObject { ["type"] = "string" }]), $"Sent as {type}. {Brief(description)}"));
        }

        var properties = shape.Choices().Prepend(shape).SelectMany(one => one.Properties()).ToList();
        var required = shape.Required();
        var isPlain = shape is { Types: ["object"], HasChoices: false, IsMap: false }
            && (properties is not [] || shape.IsClosed) && properties.Count <= MaxFields
            && properties.All(field => field.Name.Length <= Input.MaxNameLength) && required.IsSubsetOf(shape.Names());
        List<Input> fields =
        [
            .. properties.Where(field => field.Name.Length <= Input.MaxNameLength).DistinctBy(field => field.Name)
                .Take(isPlain || encoding is not BodyEncoding.Json ? MaxFields : 0)
                .Select(field => Encoded(
                    new(new(field.Name, ParameterPlace.Body) { Required = isPlain && required.Contains(field.Name) },
                        field.Shape, field.Shape.Description),
                    encoding, content.Field("encoding").Field(field.Name))),
        ];
        return new(wire, fields, isPlain ? null : new(argument, shape, description));
    }

    private BodyInput ReadFormData(IEnumerable<JsonObject> parameters, List<string> types)
    {
        List<Input> fields =
        [
            .. from source in parameters
               let name = source["name"].AsText()
               where name is { Length: > 0 and <= Input.MaxNameLength }
               let shape = new Shape(spec, [source])
               let wire = new OperationParameter(name!, ParameterPlace.Body) { Required = source.Has("required") }
               let input = new Input(wire, shape, shape.Description)
               select HoldsFiles(shape)
                   ? input with { Wire = wire with { IsFile = true } }
                   : input.StyledBy(source, isSwagger: true),
        ];
        var isMultipart = fields.Any(field => field.Wire.IsFile)
            || (types.Contains(MediaTypes.Multipart) && !types.Contains(FormText.MediaType));
        return new(
            new(isMultipart ? MediaTypes.Multipart : FormText.MediaType, fields.Any(field => field.Wire.Required)),
            fields);
    }

    private Input Encoded(Input field, BodyEncoding body, JsonNode? encoding)
    {
        if (body is BodyEncoding.Json)
        {
            return field;
        }

        var isFile = body is BodyEncoding.Multipart && HoldsFiles(field.Shape);
        var style = encoding.Field("style") ?? encoding.Field("explode") ?? encoding.Field("allowReserved");
        if (style is not null && !isFile)
        {
            return field.StyledBy(encoding, isSwagger: false);
        }

        var type = spec.Text(encoding.Field("contentType") ?? field.Shape["contentMediaType"])?.Split(',')[0].Trim();
        return field with
        {
            Wire = field.Wire with { IsFile = isFile, ContentType = MediaTypes.IsSendable(type) ? type : null },
        };
    }

    private static bool HoldsFiles(Shape shape) =>
        shape.Choices().Prepend(shape).Any(one => one.IsFile || (one.Types.Contains("array") && one.Items.IsFile));

    private static string Brief(string? description) => Prose.Shorten(description ?? "", 1_000);

    // A range such as */* is what frameworks write when they were told nothing.
    private string Sendable(string type, JsonNode? content) => MediaTypes.Bare(type) switch
    {
        _ when MediaTypes.IsSendable(type) => type.Trim(),
        "text/*" => "text/plain",
        "multipart/*" => MediaTypes.Multipart,
        var range when range.Split('/')[0] is "image" or "audio" or "video" => MediaTypes.Binary,
        _ => new Shape(spec, [content.Field("schema")]).IsFile ? MediaTypes.Binary : MediaTypes.Json,
    };
}
