using Parley.ServiceDefaults.Errors;
using Parley.Tools.Approvals;
using Parley.Tools.Calls;
using Parley.Tools.Client;
using Parley.Tools.Permissions;

namespace Parley.Tools.Registry;

internal static class Policies
{
    private const int MaxTimeoutMs = 300_000;
    private const int MaxRetries = 5;
    private const int MaxCacheSeconds = 24 * 3600;
    private const int MinResultBytes = 256;

    /// <summary>The tool on the policy's terms. Unless the policy says otherwise, a write needs approval.</summary>
    /// <param name="tool">With its kind's default effect.</param>
    /// <param name="policy">As the tenant wrote it.</param>
    /// <param name="errors">Gets each bad field.</param>
    public static Tool Apply(Tool tool, ToolPolicy policy, FieldErrors errors)
    {
        var effect = policy.Effect ?? tool.Effect;
        var hasTerms = policy is { ApprovalWhen: not null } or { Approver: not null };
        errors.Range("timeout_ms", policy.TimeoutMs, 1, MaxTimeoutMs);
        errors.Range("retries", policy.Retries, 0, MaxRetries);
        errors.Range("cache_seconds", policy.CacheSeconds, 0, MaxCacheSeconds);
        errors.Range("max_result_bytes", policy.MaxResultBytes, MinResultBytes, ResultCap.MaxBytes);
        errors.Check("retries", policy.Retries is not > 0 || effect is not Effect.Write, "cannot be set for a write");
        errors.Check("cache_seconds", policy.CacheSeconds is not > 0 || effect is Effect.Read, "needs effect read");
        errors.Check(
            "approval", !hasTerms || policy.Approval is not false, "cannot be false beside approval_when or approver");
        ArgumentRule.Validate(policy.ApprovalWhen, errors);
        policy.Access?.Validate(errors);
        policy.Limits?.Validate("limits", errors);
        if (policy.Bind is { } bind)
        {
            Bindings.Validate(bind, errors);
        }

        if (tool.Kind == ClientKind.Kind)
        {
            const string Unenforced = "cannot be set for a client tool, which Parley does not run";
            errors.Check("bind", policy.Bind is null, Unenforced);
            errors.Check("limits", policy.Limits is null, Unenforced);
            errors.Check("exposed", policy.Exposed is not true, Unenforced);
        }

        return tool with
        {
            Effect = effect,
            Approval = policy.Approval ?? (hasTerms || effect is Effect.Write),
            ApprovalWhen = policy.ApprovalWhen,
            Approver = policy.Approver,
            TimeoutMs = policy.TimeoutMs ?? tool.TimeoutMs,
            Bind = policy.Bind ?? tool.Bind,
            Access = policy.Access ?? tool.Access,
            Limits = policy.Limits ?? tool.Limits,
            Retries = policy.Retries ?? tool.Retries,
            CacheSeconds = policy.CacheSeconds ?? tool.CacheSeconds,
            MaxResultBytes = policy.MaxResultBytes ?? tool.MaxResultBytes,
            Exposed = policy.Exposed ?? tool.Exposed,
        };
    }
}
