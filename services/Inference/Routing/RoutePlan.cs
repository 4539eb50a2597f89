using Microsoft.Extensions.AI;
using Parley.Inference.Providers;

namespace Parley.Inference.Routing;

/// <summary>What a model's name means to a tenant: the targets, and how to order them for a call.</summary>
/// <param name="Targets">As the route lists them; at least one.</param>
internal sealed record RoutePlan(IReadOnlyList<Target> Targets)
{
    public IReadOnlyDictionary<string, double>? Weights { get; init; }

    public IReadOnlyList<(RouteRule When, RoutePlan Then)> Rules { get; init; } = [];

    public int CacheSeconds { get; init; }

    /// <summary>Changes when anything does that decides which model answers.</summary>
    public string Identity => string.Join(' ', Targets.Select(target => target.Identity)
        .Concat(Rules.Select(rule => $"{rule.When} {rule.Then.Identity}")));

    /// <summary>Without the other targets, also in its rules. Null when none is left.</summary>
    public RoutePlan? Only(Func<Target, bool> keeps) => !Targets.Any(keeps) ? null : this with
    {
        Targets = [.. Targets.Where(keeps)],
        Rules =
        [
            .. Rules.Where(rule => rule.Then.Targets.Any(keeps)).Select(rule => (rule.When, rule.Then.Only(keeps)!)),
        ],
    };

    public IReadOnlyList<Target> Order(IEnumerable<ChatMessage> messages, ChatOptions? options, Random random) =>
        Rules.FirstOrDefault(rule => rule.When.Fits(messages, options)).Then is { } first
            ? [.. first.Order(random).Concat(Order(random)).DistinctBy(target => target.Name)]
            : Order(random);

    /// <summary>The weighted targets trade places by lot, and the others keep theirs.</summary>
    public IReadOnlyList<Target> Order(Random random)
    {
        if (Weights is not { Count: > 0 } weights)
        {
            return Targets;
        }

        // The first to arrive, at exponentially distributed times, is each in proportion to its rate.
        var drawn = new Queue<Target>(Targets
            .Where(target => weights.ContainsKey(target.Name))
            .OrderBy(target => -Math.Log(1 - random.NextDouble()) / Math.Abs(weights[target.Name])));
        return [.. Targets.Select(target => weights.ContainsKey(target.Name) ? drawn.Dequeue() : target)];
    }
}
