using System.Text.Json.Nodes;
using System.Text.RegularExpressions;
using Parley.ServiceDefaults.Text;
using Parley.Tools.Http;
using Parley.Tools.OpenApi.Parsing;
using Parley.Tools.Registry;
using Parley.Tools.Toolsets;

namespace Parley.Tools.OpenApi.Importing;

/// <summary>One method of one path, as the spec has it.</summary>
internal sealed record SpecOperation(string Method, string Path, JsonObject PathItem, JsonObject Source)
{
    public string Place => $"{Method} {StorableText.Cut(Path, OperationReader.MaxPathLength)}";
}

/// <summary>Makes a tool of an operation.</summary>
internal sealed partial class OperationReader(Spec spec, SuppliedInputs supplied, string? baseUrl)
{
    public const int MaxPathLength = 1_000;

    private const int MaxArguments = 500;
    private const int MaxTags = 20;

    /// <summary>With the note on files, this stays within the 1,024 characters that Azure OpenAI takes.</summary>
    private const int MaxDescriptionLength = 850;

    private const string FileNote =
        "Give a file as its text, or as a data URL such as data:image/png;name=a.png;base64,iVBOR…";

    /// <summary>Null, with a warning, for one that cannot be called.</summary>
    public ImportedTool? Read(SpecOperation operation)
    {
        spec.Work.Spend(operation.Path.Length);

        // Without its slash, a path would run on from the name of the host.
        var template = new PathTemplate($"/{operation.Path.Trim().TrimStart('/')}");
        if (operation.Path.Length > MaxPathLength || RequestText.Climbs(template.Path))
        {
            Warn(operation, $"It is left out, since its path has \".\", \"..\" or over {MaxPathLength} characters.");
            return null;
        }

        var declared = ParameterReader.Declared(spec, operation.PathItem, operation.Source);
        var parameters = new ParameterReader(spec, template, warning => Warn(operation, warning)).Read(declared);
        var body = new BodyReader(spec).Read(operation.Source, declared);
        var inBody = body?.Whole is { } whole ? [whole] : body?.Fields ?? [];
        List<Input> inputs = [.. supplied.Remove(parameters.Concat(inBody))];
        if (inputs.Count > MaxArguments)
        {
            Warn(operation, $"It is left out, since it takes more than {MaxArguments} arguments.");
            return null;
        }

        var names = ArgumentNames.Assign([.. inputs.Select(input => input.Wire)], supplied.Bound);
        inputs = [.. inputs.Zip(names, (input, name) => input with { Wire = input.Wire with { Argument = name } })];
        var writer = new SchemaWriter(spec);
        var schema = writer.Write([.. inputs.Select(input => ArgumentOf(input, body)).DistinctBy(one => one.Name)]);
        if (writer.IsShortened)
        {
            Warn(operation, "Its schema is too large for a model, so the deepest parts give only their type.");
        }

        var hasFiles = inputs.Concat(body?.Fields ?? []).Any(input => input.Wire.IsFile);
        var query = template.FixedPairs is [] ? "" : $"?{string.Join('&', template.FixedPairs)}";
        var tool = Tool.Draft(NameOf(operation), OperationKind.Kind, DescriptionOf(operation, hasFiles), schema) with
        {
            Effect = operation.Method is "GET" or "HEAD" or "OPTIONS" ? Effect.Read : Effect.Write,
            Method = operation.Method,
            Url = (baseUrl ?? Servers.Of(spec, operation.PathItem, operation.Source)) + template.Path + query,
            Operation = WireOf(inputs, body),
        };
        var tags = spec.Texts(operation.Source["tags"]).Take(MaxTags);
        return new(tool, [operation.Place, .. tags.Select(tag => $"tag:{StorableText.Cut(tag, Input.MaxNameLength)}")]);
    }

    private static Operation WireOf(List<Input> inputs, BodyInput? body) => body?.Whole is null
        ? new([.. inputs.Select(input => input.Wire)], body?.Wire)
        : new(
            [.. inputs[..^1].Concat(body.Fields).Select(input => input.Wire)],
            body.Wire with { Argument = inputs[^1].Wire.Argument });

    // A body that may be left out cannot have required arguments, and providers take no conditions.
    private static Argument ArgumentOf(Input input, BodyInput? body) =>
        input.Wire is { In: ParameterPlace.Body, Required: true } && body is { Wire.Required: false }
            ? new(
                input.Wire.Argument!, input.Shape, Required: false,
                $"Required when the body is sent. {Prose.Shorten(input.Description ?? "", MaxDescriptionLength)}")
            : new(input.Wire.Argument!, input.Shape, input.Wire.Required, input.Description);

    private static string NameOf(SpecOperation operation) =>
        StorableText.Cut(operation.Source["operationId"].AsText() ?? "", Input.MaxNameLength).Trim() is [_, ..] id
            ? id
            : string.Join('_', Word().Matches(operation.Path).Select(word => word.Value)
                .Prepend(operation.Method.ToLowerInvariant()));

    private static string DescriptionOf(SpecOperation operation, bool hasFiles)
    {
        var source = (operation.Source["summary"] ?? operation.Source["description"]) is null
            ? operation.PathItem
            : operation.Source;
        var (summary, more) = (Brief(source["summary"]), Brief(source["description"]));
        var text = more.StartsWith(summary, StringComparison.Ordinal) ? more : $"{summary}\n{more}";
        text = Prose.Shorten(text is "" ? operation.Place : text, MaxDescriptionLength);
        return $"{(operation.Source.Has("deprecated") ? "Deprecated. " : "")}{text}{(hasFiles ? $"\n{FileNote}" : "")}";

        static string Brief(JsonNode? prose) => Prose.Shorten(prose.AsText() ?? "", MaxDescriptionLength);
    }

    private void Warn(SpecOperation operation, string warning) => spec.Warnings.Add($"{operation.Place}: {warning}");

    [GeneratedRegex("[A-Za-z0-9]+")]
    private static partial Regex Word();
}
