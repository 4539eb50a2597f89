namespace Parley.Memory.Analytics;

/// <summary>As a run shows it. The cost is null when the price of any part is unknown.</summary>
internal sealed record Usage(
    long InputTokens, long OutputTokens, long CachedTokens, long ReasoningTokens, double? CostUsd, bool Estimated)
{
    public static Usage From(Contracts.Inference.Usage used) => new(
        used.InputTokens, used.OutputTokens, used.CachedTokens, used.ReasoningTokens,
        used.HasCostUsd ? used.CostUsd : null, used.Estimated);

    /// <summary>By the places of a run's messages.</summary>
    public static Dictionary<int, Usage> OfMessages(Contracts.Memory.TurnReport? report) =>
        report?.MessageUsage.ToDictionary(share => share.Key, share => From(share.Value)) ?? [];
}
