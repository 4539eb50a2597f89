using Parley.Contracts.Inference;
using Parley.Inference.Budgets;
using Parley.Inference.Providers;
using Parley.Inference.Routing;

namespace Parley.Inference.Rpc;

/// <summary>What holds for a route whichever of its models answers.</summary>
internal static class ModelFacts
{
    public static DescribeModelReply Of(RoutePlan route, Rules rules)
    {
        // A rule that takes only the prompts that its model can read does not narrow the route.
        var windows = route.Rules
            .SelectMany(rule => WindowsOf(rule.Then).Where(window => !(rule.When.MaxInputTokens < window)))
            .Concat(WindowsOf(route));
        return new()
        {
            ContextTokens = windows.DefaultIfEmpty().Min(),
            Generative = route.Targets.Any(target => target.Provider.Kind is not BuiltInProviders.Local),
        };

        IEnumerable<int> WindowsOf(RoutePlan plan) =>
            plan.Targets.Select(target => rules.PriceOf(target)?.ContextTokens).OfType<int>();
    }
}
