using Parley.Contracts.Tools;

namespace Parley.Agents.Toolsets;

/// <summary>What a run has of its agent's toolsets.</summary>
/// <param name="Toolsets">Those that are open to its caller.</param>
/// <param name="Tools">Those that the model is offered: all, or else those that it has found.</param>
internal sealed record Shelf(IReadOnlyList<ToolsetSummary> Toolsets, IReadOnlyList<ToolDescription> Tools)
{
    /// <summary>With many more, models choose worse, and every call pays for their schemas.</summary>
    public const int MaxOffered = 40;

    public bool NeedsSearch => Toolsets.Sum(toolset => toolset.Tools) > MaxOffered;

    /// <summary>The names that <see cref="Tools"/> was last fetched for.</summary>
    public IReadOnlyList<string> Wanted { get; init; } = [];
}
