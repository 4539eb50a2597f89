using System.Diagnostics.Metrics;
using Parley.Inference.Budgets;
using Parley.Inference.Usage;
using Parley.ServiceDefaults.Errors;
using Parley.ServiceDefaults.Identity;
using Parley.ServiceDefaults.Plans;
using Parley.ServiceDefaults.Text;

namespace Parley.Inference.Plans;

/// <summary>Each counts a refusal. End users see these, so they tell nothing of the whole tenant's plan.</summary>
internal static class PlanProblems
{
    private static readonly Counter<long> Refusals = new Meter(ModelTelemetry.Name).CreateCounter<long>(
        "parley.plan.refusals", "{call}", "Messages and model calls that a plan refused.");

    public static ProblemException Exceeded(Caller caller, Refusal refusal, DateTime at)
    {
        var (limit, _, mayPass) = refusal;
        Count(caller, limit.Name, PlanLimit.Of(limit).Name);
        var end = mayPass ? at.AddSeconds(1) : limit.PeriodEnd(at);
        var cause = mayPass ? "has all its remaining tokens reserved by answers under way. Try again in a moment"
            : limit.Counts is Budget.Messages ? $"has no messages left for the {limit.Period}. It resets at {end:s}Z"
            : $"has too few tokens left for this request. It resets at {end:s}Z";
        return new(429, PlanCodes.Exceeded, $"{Subject(limit.IsPooled, limit.Name)} {cause}.")
        {
            ResetsAt = end,
            RetryAfter = mayPass ? end - at : BudgetProblems.LookAgain,
        };
    }

    public static ProblemException AgentNotAllowed(Caller caller, Binding plan, string agent)
    {
        Count(caller, plan.Name, "agents");
        return new(403, PlanCodes.AgentNotAllowed,
            $"{Subject(plan.IsPooled, plan.Name)} does not include the agent \"{agent}\".");
    }

    public static ProblemException ModelNotAllowed(Caller caller, Binding plan, string model)
    {
        Count(caller, plan.Name, "models");
        return new(403, PlanCodes.ModelNotAllowed,
            $"{Subject(plan.IsPooled, plan.Name)} does not include the model \"{StorableText.Cut(model, 200)}\".");
    }

    private static string Subject(bool isPooled, string plan) => isPooled ? "The tenant's plan" : $"Plan \"{plan}\"";

    private static void Count(Caller caller, string plan, string limit) => Refusals.Add(
        1, new("parley.tenant", caller.Tenant), new("parley.plan", plan), new("parley.plan.limit", limit));
}
