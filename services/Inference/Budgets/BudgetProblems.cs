using Parley.Inference.Usage;
using Parley.ServiceDefaults.Errors;

namespace Parley.Inference.Budgets;

/// <summary>End users see these, so they hold none of the tenant's amounts.</summary>
internal static class BudgetProblems
{
    public const string ExceededCode = "budget_exceeded";
    public const string UnpricedCode = "price_unknown";

    // OpenAI's .NET client sleeps for as long as it is told, be it weeks, and a budget can be raised at any time.
    public static readonly TimeSpan LookAgain = TimeSpan.FromSeconds(5);

    public static ProblemException Exceeded(Refusal refusal, CallHeader call)
    {
        var (budget, limit, mayPass) = refusal;
        var end = budget.PeriodEnd(call.StartedAt);
        var cause = mayPass
            ? $"Calls under way have reserved what is left of its {limit}. Try again in a moment"
            : $"This call could pass its {limit} for the {budget.Period}. Wait until {end:s}Z"
                + (limit is "max_runs" ? "" : ", send less input or a lower max_tokens");
        return new(429, ExceededCode,
            $"Budget \"{budget.Name}\" is spent. {cause}, or raise it with PUT /v1/budgets/{budget.Name}.")
        {
            RetryAfter = mayPass ? TimeSpan.FromSeconds(1) : LookAgain,
        };
    }

    public static ProblemException Unpriced(Budget budget, CallHeader call) => new(
        400, UnpricedCode,
        $"Budget \"{budget.Name}\" limits dollars, but the price of this call to {call.Model} is unknown. "
        + $"Set it with PUT /v1/prices/{call.Model}.");
}
