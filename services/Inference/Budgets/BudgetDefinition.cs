using System.Text.Json;
using System.Text.Json.Serialization;
using Parley.ServiceDefaults.Errors;

namespace Parley.Inference.Budgets;

/// <param name="Scope">Whose calls count. Empty for the whole tenant.</param>
/// <param name="Period">"hour", "day" or "month", in UTC.</param>
/// <param name="MaxUsd">The most that a period may cost.</param>
/// <param name="MaxTokens">The most input and output tokens of a period.</param>
/// <param name="MaxRuns">The most runs of a period. A call outside a run counts as one.</param>
/// <param name="WarnAt">The share of a limit at which Parley warns; 0.8 by default.</param>
internal sealed record BudgetDefinition(
    string Period, BudgetScope? Scope = null, decimal? MaxUsd = null, long? MaxTokens = null, long? MaxRuns = null,
    decimal? WarnAt = null) : IValidated
{
    public const decimal DefaultWarnAt = 0.8m;

    private const long MaxLimit = 1_000_000_000_000_000;

    public void Validate(FieldErrors errors)
    {
        errors.OneOf("period", Period ?? "", Budget.Hour, Budget.Day, Budget.Month);
        errors.Check("max_usd", MaxUsd is not null || (MaxTokens ?? MaxRuns) is not null,
            "is required, unless \"max_tokens\" or \"max_runs\" is given");
        errors.Range("max_usd", MaxUsd, 0, MaxLimit);
        errors.Range("max_tokens", MaxTokens, 0, MaxLimit);
        errors.Range("max_runs", MaxRuns, 0, MaxLimit);
        errors.Check("warn_at", WarnAt is null or (> 0 and <= 1), "must be above 0 and at most 1, as in 0.8");
        Scope?.Validate(errors);
    }
}

/// <summary>A call counts when it matches every part that is given.</summary>
/// <param name="Key">A key's id. Calls with the user tokens that it made count too.</param>
/// <param name="User">An end user's id, or "*" to give each user a budget of this size.</param>
/// <param name="Agent">An agent's name.</param>
internal sealed record BudgetScope(
    [property: JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingNull)] string? Key = null,
    [property: JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingNull)] string? User = null,
    [property: JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingNull)] string? Agent = null)
{
    [JsonExtensionData]
    public Dictionary<string, JsonElement>? Unknown { get; set; }

    public void Validate(FieldErrors errors)
    {
        // Ignoring a misspelt part would put the whole tenant under one user's budget.
        errors.Check("scope", Unknown is null, "can have only \"key\", \"user\" and \"agent\"");
        errors.Check("scope.key", Key?.StartsWith("pk_", StringComparison.Ordinal) is not true,
            "must be the key's id, and not the key itself");
        foreach (var (field, value) in new[] { ("scope.key", Key), ("scope.user", User) })
        {
            if (value is not null)
            {
                errors.RequiredText(field, value, 256);
            }
        }

        if (Agent is not null)
        {
            errors.Name("scope.agent", Agent);
        }
    }
}
