using Parley.ServiceDefaults.Errors;
using Parley.ServiceDefaults.Identity;
using Parley.Tools.Registry;

namespace Parley.Tools.Toolsets;

/// <summary>One source of many tools.</summary>
internal interface IToolsetKind
{
    string Name { get; }

    /// <summary>The fields of a definition that this kind reads, beyond those that all kinds have.</summary>
    IReadOnlyList<string> Fields { get; }

    /// <summary>The source is a server that can be asked again, and not a text that came with the request.</summary>
    bool IsRefreshable => false;

    /// <summary>Checks the kind's own fields, and reads everything that the source offers.</summary>
    Task<Import> ImportAsync(
        Caller caller, string toolset, ToolsetRequest request, FieldErrors errors, CancellationToken cancellation);
}

/// <summary>What a source offers, and what it says of itself.</summary>
internal sealed record Import(IReadOnlyList<ImportedTool> Tools, string? Title = null, string? Description = null)
{
    /// <summary>What was left out or simplified, and why.</summary>
    public IReadOnlyList<string> Warnings { get; init; } = [];
}

/// <param name="Draft">
/// With a usable schema and its default effect. Its name is the source's own, which may be any text and need not be
/// unique. The toolset gives it its real name, its headers, its connection and its policy.
/// </param>
/// <param name="Aliases">
/// What else chooses it in <c>enabled_tools</c>, such as "GET /pets" or "tag:pets". The first tells apart tools of the
/// same name.
/// </param>
internal sealed record ImportedTool(Tool Draft, IReadOnlyList<string> Aliases)
{
    /// <summary>From a source that can be refreshed: differs whenever what the tool can do may differ.</summary>
    public string? Fingerprint { get; init; }
}
