using System.Text.Json.Serialization;
using Parley.Agents.Definitions;
using Parley.Contracts.Memory;
using Parley.ServiceDefaults.Errors;

namespace Parley.Agents.History;

/// <summary>How much of a conversation an agent's model reads.</summary>
/// <param name="MaxTokens">For the summary and the latest turns together. A small model gets less.</param>
/// <param name="MaxMessages">For the latest turns.</param>
/// <param name="Summary">Keeps a summary of the older turns.</param>
/// <param name="SummaryModel">Null for the run's own, so that no further provider reads the conversation.</param>
[JsonUnmappedMemberHandling(JsonUnmappedMemberHandling.Disallow)]
internal sealed record HistorySettings(
    int MaxTokens = 32_000, int MaxMessages = 200, bool Summary = true, string? SummaryModel = null)
{
    public const int MinTokens = 200;

    public void Validate(FieldErrors errors)
    {
        errors.Range<int>("history.max_tokens", MaxTokens, MinTokens, 1_000_000);
        errors.Range<int>("history.max_messages", MaxMessages, 2, 5000);
        errors.Model("history.summary_model", SummaryModel);
    }

    public HistoryLimits ToLimits() => new() { MaxTokens = MaxTokens, MaxMessages = MaxMessages };
}
