using System.Text.Json.Serialization;

namespace Parley.Agents.Citations;

/// <summary>A passage that the model was given. The collection is null for an upload.</summary>
internal sealed record Source(
    int Number, string DocumentId, string Title, string Heading, string Text, int? Page, string? Collection)
{
    /// <summary>Its document was given whole, and not searched.</summary>
    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingDefault)]
    public bool IsWhole { get; init; }
}

/// <summary>What a model says that it quoted from a source.</summary>
internal sealed record Quote(int Source, string Text);

/// <summary>The quote is part of the passage, and the passage part of the document, letter for letter.</summary>
internal sealed record Citation(
    int Number, string DocumentId, string Title, string Quote, string Passage, int? Page, string? Collection);
