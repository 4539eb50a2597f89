using System.Text.RegularExpressions;

namespace Parley.Memory.Memories.Recall;

/// <summary>What ranking needs to know of a memory.</summary>
/// <param name="Id">The memory's.</param>
/// <param name="Opening">The start of its text.</param>
/// <param name="Asks">Whether its text holds a question.</param>
/// <param name="ConversationId">The conversation that it comes from, if any.</param>
/// <param name="OccurredAt">When it was said.</param>
internal sealed partial record Candidate(
    string Id, string Opening, bool Asks, string? ConversationId, DateTime OccurredAt)
{
    public const int OpeningLength = 64;

    /// <summary>"Ann" when the text begins "Ann: ".</summary>
    public string? Label { get; } = LeadingLabel().Match(Opening) is { Success: true } label ? label.Value : null;

    [GeneratedRegex(@"^\p{L}[\w.'-]*(?: [\w.'-]+){0,2}(?=:\s)")]
    private static partial Regex LeadingLabel();
}
