using System.Text.RegularExpressions;
using Parley.ServiceDefaults.Errors;
using Parley.ServiceDefaults.Identity;
using Parley.ServiceDefaults.Schemas;

namespace Parley.Tools.Registry;

/// <summary>Turns a request into a tool that is known to be runnable, or into an error.</summary>
internal sealed partial class ToolDefiner(IEnumerable<IToolKind> kinds, SchemaCache schemas)
{
    public const int DefaultTimeoutMs = 10_000;
    public const int MaxDescriptionLength = 8_000;
    public const int MaxIntegrationLength = 100;

    private readonly IToolKind[] _definable = [.. kinds.Where(kind => kind.IsDefinable)];

    public async Task<Tool> DefineAsync(Caller caller, string name, ToolRequest request, CancellationToken cancellation)
    {
        var errors = new FieldErrors();
        errors.Check(
            "name", FunctionName().IsMatch(name),
            "must be 1 to 64 letters, digits, '_' or '-', and start with a letter, as model providers require");
        errors.OneOf("kind", request.Kind ?? "", [.. _definable.Select(kind => kind.Name)]);
        errors.Text("integration", request.Integration, MaxIntegrationLength);

        var parameters = ObjectSchema.WithObjectType(request.Parameters);
        var tool = Tool.Draft(name, request.Kind!, request.Description ?? "", parameters) with
        {
            Integration = request.Integration,
        };
        if (_definable.FirstOrDefault(kind => kind.Name == request.Kind) is { } chosen)
        {
            foreach (var field in request.KindFieldsGiven().Except(chosen.Fields))
            {
                errors.Add(field, $"is not a field of kind {chosen.Name}");
            }

            tool = await chosen.DefineAsync(caller, request, tool, errors, cancellation);
        }

        // Only now, since some kinds write their own description and parameters.
        errors.RequiredText("description", tool.Description, MaxDescriptionLength);
        try
        {
            schemas.For(tool.Parameters);
        }
        catch (BadSchemaException bad)
        {
            errors.Add("parameters", bad.Message);
        }

        tool = Policies.Apply(tool, request, errors);
        errors.ThrowIfAny();
        return tool;
    }

    // What OpenAI, Anthropic and Gemini all accept.
    [GeneratedRegex(@"\A[A-Za-z][A-Za-z0-9_-]{0,63}\z")]
    private static partial Regex FunctionName();
}
