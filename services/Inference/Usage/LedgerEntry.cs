using Parley.Inference.Budgets;
using Parley.Inference.Plans;
using Parley.ServiceDefaults.Identity;

namespace Parley.Inference.Usage;

/// <summary>Who called which model, and when. A call belongs to the period in which it started.</summary>
internal sealed record CallHeader(Guid Id, DateTime StartedAt, Caller Caller, string Operation, string Model)
{
    public const string Chat = "chat", Embeddings = "embeddings", Rerank = "rerank";

    /// <summary>Null in a tenant that has never had a plan, and for a search.</summary>
    public PlanClaim? Claim { get; init; }

    /// <summary>One request or one ingestion may embed in any number of batches, so those are no runs.</summary>
    public bool IsRunIn(Budget budget) =>
        budget.Counts is null ? Operation is not Embeddings : budget.Counts is Budget.Messages;

    /// <summary>What the budget counts once, however many calls it takes. For a meter that is the message.</summary>
    public string? RunIn(Budget budget) => budget.Counts is null ? Caller.RunId : Claim?.Message;

    public Account AccountIn(Budget budget) => budget.AccountOf(Caller, StartedAt);
}

/// <summary>A call's settlement, or its hold while it is under way.</summary>
internal sealed record LedgerEntry(CallHeader Call, string Outcome, Charge Charge);

internal static class Outcomes
{
    public const string Completed = "completed", Cancelled = "cancelled", Failed = "failed";

    /// <summary>A hold of the worst case, which must fit the budgets.</summary>
    public const string Reserved = "reserved";

    /// <summary>A hold of what a call without a budget has used so far, in case its process dies.</summary>
    public const string Running = "running";
}
