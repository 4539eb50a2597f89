using System.Text.Json;
using System.Text.Json.Serialization;
using Parley.ServiceDefaults.Errors;
using Parley.ServiceDefaults.Http;
using Parley.Tools.Calls;
using Parley.Tools.Registry;

namespace Parley.Tools.Approvals;

/// <summary>In order of rank.</summary>
internal enum Approver
{
    User,
    Operator,
}

/// <summary>The values of one argument that need approval. Any one test that holds is enough.</summary>
[JsonUnmappedMemberHandling(JsonUnmappedMemberHandling.Disallow)]
internal sealed record ArgumentRule(
    decimal? Above = null,
    decimal? Below = null,
    IReadOnlyList<JsonElement>? In = null,
    IReadOnlyList<JsonElement>? NotIn = null)
{
    private const int MaxRules = 32;
    private const int MaxValues = 1000;

    /// <summary>Who must approve a call with these arguments; null when nobody must.</summary>
    public static Approver? ApproverOf(Tool tool, JsonElement arguments) =>
        tool.Approval
        && tool.ApprovalWhen?.Any(rule => rule.Value.Holds(ArgumentPath.Find(arguments, rule.Key))) is not false
            ? tool.Approver ?? Approver.User
            : null;

    public static void Validate(IReadOnlyDictionary<string, ArgumentRule>? rules, FieldErrors errors)
    {
        errors.Check("approval_when", rules?.Count is null or (> 0 and <= MaxRules), $"needs 1 to {MaxRules} rules");
        foreach (var (path, rule) in rules ?? new Dictionary<string, ArgumentRule>())
        {
            var field = $"approval_when.{path}";
            errors.Check(field, rule is not null && rule != new ArgumentRule(), "needs above, below, in or not_in");
            errors.Check(
                field, (rule?.In?.Count ?? 0) + (rule?.NotIn?.Count ?? 0) <= MaxValues,
                $"can list at most {MaxValues} values");
        }
    }

    // What cannot be judged needs approval, or a model could slip an amount past the rule as "900".
    private bool Holds(JsonElement? argument) =>
        argument is not { } value
        || ((Above ?? Below) is not null && (NumberOf(value) is not { } number || number > Above || number < Below))
        || In?.Any(listed => JsonValues.AreEqual(listed, value)) is true
        || NotIn?.Any(listed => JsonValues.AreEqual(listed, value)) is false;

    private static decimal? NumberOf(JsonElement value) =>
        value.ValueKind is JsonValueKind.Number && value.TryGetDecimal(out var number) ? number : null;
}
