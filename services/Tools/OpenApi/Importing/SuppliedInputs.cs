using System.Text.RegularExpressions;
using Parley.Tools.OpenApi.Parsing;
using Parley.Tools.Toolsets;

namespace Parley.Tools.OpenApi.Importing;

/// <summary>What the toolset sends by itself, and so must not ask of the model.</summary>
internal sealed partial class SuppliedInputs(Spec spec, ToolsetRequest toolset)
{
    private readonly HashSet<string> _headers = new(toolset.Headers?.Keys ?? [], StringComparer.OrdinalIgnoreCase);

    private readonly HashSet<string> _keys = new(
        from entry in (spec.Root["securityDefinitions"] ?? spec.Root["components"].Field("securitySchemes")).Fields()
        let scheme = spec.Resolve(entry.Value)
        where scheme.Field("type").AsText() is "apiKey"
        select $"{spec.Text(scheme.Field("in"))} {spec.Text(scheme.Field("name"))}",
        StringComparer.OrdinalIgnoreCase);

    /// <summary>The names that any policy of the toolset binds, found in any case.</summary>
    public HashSet<string> Bound { get; } = (toolset.Overrides?.Values ?? []).Append(toolset)
        .SelectMany(policy => policy.Bind?.Keys ?? []).ToHashSet(StringComparer.OrdinalIgnoreCase);

    public IEnumerable<Input> Remove(IEnumerable<Input> inputs) =>
        from input in inputs
        where !IsSupplied(input.Wire)
        select MayBeSupplied(input.Wire) ? input with { Wire = input.Wire with { Required = false } } : input;

    private bool IsSupplied(OperationParameter input) =>
        (input.In is ParameterPlace.Header && _headers.Contains(input.Name))
        || (toolset.Connection is not null && input.In is not (ParameterPlace.Path or ParameterPlace.Body)
            && _keys.Contains($"{input.In} {input.Name}"));

    // Slack and others list the credential as a required parameter, and take it from a header as well.
    private bool MayBeSupplied(OperationParameter input) =>
        (toolset.Connection is not null || _headers.Contains("Authorization"))
        && input.In is not ParameterPlace.Path && CredentialName().IsMatch(input.Name);

    [GeneratedRegex(@"\A(x-)?((access|auth)[-_]?token|token|api[-_]?key)\z", RegexOptions.IgnoreCase)]
    private static partial Regex CredentialName();
}
