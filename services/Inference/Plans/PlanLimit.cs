using Parley.Inference.Budgets;

namespace Parley.Inference.Plans;

/// <summary>An amount that a plan can limit. Each has a meter for the tenant's users, and one for the tenant.</summary>
internal sealed record PlanLimit(string Name, string Counts, string Period, Func<PlanDefinition, long?> In)
{
    public static IReadOnlyList<PlanLimit> All { get; } =
    [
        new("messages_per_hour", Budget.Messages, Budget.Hour, plan => plan.MessagesPerHour),
        new("messages_per_day", Budget.Messages, Budget.Day, plan => plan.MessagesPerDay),
        new("tokens_per_month", Budget.Tokens, Budget.Month, plan => plan.TokensPerMonth),
    ];

    public static PlanLimit Of(Budget meter) =>
        All.First(limit => (limit.Counts, limit.Period) == (meter.Counts, meter.Period));

    /// <summary>A meter as a budget with a plan's name and amount; null when the plan does not limit it.</summary>
    public Budget? Apply(Budget meter, string name, PlanDefinition plan) => In(plan) switch
    {
        null => null,
        var most when Counts is Budget.Messages => meter with { Name = name, MaxRuns = most },
        var most => meter with { Name = name, MaxTokens = most },
    };
}
