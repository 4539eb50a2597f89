using Parley.Inference.Budgets;
using Parley.ServiceDefaults.Identity;

namespace Parley.Inference.Plans;

/// <summary>A plan that binds a caller.</summary>
/// <param name="IsPooled">It is the whole tenant's, and not one user's.</param>
/// <param name="Maker">The tenant that keeps the plan, whose routes it names.</param>
/// <param name="Name">Unique in that tenant.</param>
/// <param name="Definition">What it allows.</param>
internal sealed record Binding(bool IsPooled, string Maker, string Name, PlanDefinition Definition);

/// <summary>What one call asks of its caller's plans.</summary>
/// <param name="Message">The message that it begins to answer, if any. Each is counted once.</param>
/// <param name="Limits">The meters that it must fit, as budgets.</param>
internal sealed record PlanClaim(string? Message, Budget[] Limits);

/// <summary>The plans that bind one caller, with the tenant's meters.</summary>
internal sealed record Terms(Caller Caller, IReadOnlyList<Binding> Plans, IReadOnlyList<Budget> Meters)
{
    public IEnumerable<Budget> LimitsOf(Binding plan) => Meters
        .Where(meter => meter.IsPooled == plan.IsPooled)
        .Select(meter => PlanLimit.Of(meter).Apply(meter, plan.Name, plan.Definition))
        .OfType<Budget>();

    /// <summary>
    /// A message is counted also where no plan limits it, for the plan that may come later in the period. The longest
    /// period is first, so that a refusal names the limit that lifts last.
    /// </summary>
    public PlanClaim? ClaimFor(string? message) => Meters is [] ? null : new(
        message,
        [
            .. Plans.SelectMany(LimitsOf)
                .Where(limit => message is not null || limit.Counts is Budget.Tokens)
                .OrderByDescending(limit => limit.PeriodEnd(DateTime.UnixEpoch)),
        ]);

    public void MustAllowAgent(string agent)
    {
        if (Plans.FirstOrDefault(plan => plan.Definition.Agents?.Contains(agent) is false) is { } refusing)
        {
            throw PlanProblems.AgentNotAllowed(Caller, refusing, agent);
        }
    }
}
