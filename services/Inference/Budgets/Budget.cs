using Parley.ServiceDefaults.Identity;

namespace Parley.Inference.Budgets;

/// <summary>
/// A stored budget. An empty part of its scope matches every call. One that has <c>Counts</c> is a meter of plans.
/// </summary>
internal sealed record Budget(
    long Id, string Name, string ScopeKey, string ScopeUser, string ScopeAgent, string Period, decimal? MaxUsd,
    long? MaxTokens, long? MaxRuns, decimal WarnAt, DateTime UpdatedAt, string? Counts = null)
{
    public const string Hour = "hour", Day = "day", Month = "month";
    public const string Messages = "messages", Tokens = "tokens";
    public const string EachUser = "*";

    /// <summary>All of the tenant's users share its balance.</summary>
    public bool IsPooled => ScopeUser is "";

    /// <summary>The same test as <c>covers</c> in SQL.</summary>
    public bool Covers(Caller caller) =>
        (ScopeKey is "" || ScopeKey == caller.KeyId)
        && (ScopeAgent is "" || ScopeAgent == caller.Agent)
        && (ScopeUser is "" || (ScopeUser is EachUser ? caller.Owner is not "" : ScopeUser == caller.User));

    public DateTime PeriodStart(DateTime at) => Period switch
    {
        Hour => at.Date.AddHours(at.Hour),
        Day => at.Date,
        _ => at.Date.AddDays(1 - at.Day),
    };

    public DateTime PeriodEnd(DateTime at) => Period switch
    {
        Hour => PeriodStart(at).AddHours(1),
        Day => PeriodStart(at).AddDays(1),
        _ => PeriodStart(at).AddMonths(1),
    };

    public Account AccountOf(Caller caller, DateTime at) =>
        new(Id, PeriodStart(at), ScopeUser is EachUser ? caller.Owner : "");

    public bool Warns(Balance balance) =>
        (balance.SpentUsd > 0 && balance.SpentUsd >= WarnAt * MaxUsd)
        || (balance.SpentTokens > 0 && balance.SpentTokens >= WarnAt * MaxTokens)
        || (balance.Runs > 0 && balance.Runs >= WarnAt * MaxRuns);
}

/// <summary>One period of one budget; of one user too, when the budget is for each user.</summary>
internal readonly record struct Account(long Budget, DateTime PeriodStart, string User);

/// <summary>What an account has spent, and what calls under way have reserved of it.</summary>
internal readonly record struct Balance(
    decimal SpentUsd, long SpentTokens, decimal HeldUsd, long HeldTokens, long Runs, bool Warned);
