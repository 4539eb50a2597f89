using Parley.Agents.Events;
using Parley.Agents.Loop;
using Parley.Agents.Runs;
using Parley.Contracts.Memory;

namespace Parley.Agents.Escalation;

/// <summary>Why a run escalates. It is for the operator, and the user never sees it.</summary>
internal sealed record Cause(string Trigger, string Reason, string Priority = EscalationTerms.Normal);

/// <summary>What makes a run escalate, from values alone. Each returns null when nothing does.</summary>
internal static class Triggers
{
    // "Yes" and "go on" are said again and again by users who are content.
    private const int MinWordsOfQuestion = 3;
    private const double MinOverlap = 0.75;

    private static readonly string[] Denials = Array.ConvertAll(
        ["don't want to", "do not want to", "don't need to", "do not need to", "no need to", "don't need a"],
        Words.LineOf);

    public static Cause? InMessage(EscalationSettings settings, string input)
    {
        var line = Words.LineOf(input);
        return Find(line, settings.RequestPhrases) is { } request
            ? new(EscalationTerms.ByUser, $"The user wrote \"{request}\".")
            : Find(line, settings.FrustrationPhrases) is { } outburst
                ? Frustration($"The user wrote \"{outburst}\".")
                : null;
    }

    /// <summary>The inputs are the user's latest, and end with the one that has yet to be answered.</summary>
    public static Cause? InRepeats(EscalationSettings settings, IReadOnlyList<string> inputs)
    {
        if (settings.Repeats == 0 || inputs.Count < settings.Repeats)
        {
            return null;
        }

        var asked = inputs.Select(input => Words.Of(input).ToHashSet()).ToList();
        var times = asked[^1].Count < MinWordsOfQuestion ? 0 : asked.Count(words => AreAlike(words, asked[^1]));
        return times >= settings.Repeats ? Frustration($"The user asked the same {times} times.") : null;
    }

    public static Cause? InCalls(RunState run) =>
        run.Calls.FirstOrDefault(call => call is { Kind: ToolKind.Escalation, Result.Error: null }) is { } call
            ? EscalationTool.CauseOf(call)
            : null;

    public static Cause? AtLimit(EscalationSettings? settings, RunError limit) =>
        settings is { StepLimit: true } && limit.Code is RunError.TooManySteps or RunError.Looping
            ? new(EscalationTerms.ByStepLimit, limit.Message)
            : null;

    public static Cause Frustration(string reason) => new(EscalationTerms.ByFrustration, reason, EscalationTerms.High);

    private static string? Find(string line, IEnumerable<string> phrases) =>
        phrases.FirstOrDefault(phrase => IsMeant(line, Words.LineOf(phrase)));

    private static bool IsMeant(string line, string phrase)
    {
        for (var at = 0; (at = line.IndexOf(phrase, at, StringComparison.Ordinal)) >= 0; at++)
        {
            var end = at + 1;
            if (!Array.Exists(Denials, denial => line.AsSpan(0, end).EndsWith(denial, StringComparison.Ordinal)))
            {
                return true;
            }
        }

        return false;
    }

    // The same words about another order or date are another question.
    private static bool AreAlike(HashSet<string> one, HashSet<string> other)
    {
        var shared = one.Count(other.Contains);
        return shared >= MinOverlap * (one.Count + other.Count - shared)
            && !one.Except(other).Concat(other.Except(one)).Any(word => word.Any(char.IsDigit));
    }
}
