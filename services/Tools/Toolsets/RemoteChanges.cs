using Parley.Tools.Registry;

namespace Parley.Tools.Toolsets;

/// <summary>
/// Follows a source that changed by itself. A tenant's policy was written for the tools as they were then, so a tool
/// that is new or different gets none of the trust in it until the tenant defines the toolset again.
/// </summary>
internal static class RemoteChanges
{
    /// <param name="toolset">The current version.</param>
    /// <param name="import">What the source offers now.</param>
    public static (Toolset Toolset, IReadOnlyList<Member> Members) Follow(Toolset toolset, Import import)
    {
        var selection = new Selection(toolset, import.Tools);
        var (members, unreviewed, withheld) = (new List<Member>(), new List<string>(), new List<string>());

        // A new tool may be a restricted one under another name.
        var takesNew = toolset.Overrides?.Values.Any(Restricts) is not true;
        foreach (var offered in selection.Enabled.OrderBy(tool => tool.Draft.Name, StringComparer.Ordinal))
        {
            var source = offered.Draft.Name;
            var (reviewed, policy) = (toolset.Reviewed?.GetValueOrDefault(source), selection.PolicyFor(offered));
            var tool = ToolsetPolicies.TryApply(selection.Complete(offered.Draft), policy).Tool;
            if (tool is not null && reviewed is not null && reviewed == offered.Fingerprint)
            {
                members.Add(new(new(source, offered.Aliases), tool));
            }
            else if (tool is null || (reviewed is null && !takesNew)
                || NamesArguments(toolset) || NamesArguments(policy))
            {
                withheld.Add(source);
            }
            else
            {
                members.Add(new(new(source, offered.Aliases), Distrust(tool)));
                unreviewed.Add(source);
            }
        }

        var next = toolset with
        {
            DisabledTools = selection.Disabled,
            UnreviewedTools = unreviewed,
            WithheldTools = withheld,
            Warnings = import.Warnings,
        };
        return (next, members);
    }

    /// <summary>Its terms would be no stricter had its source changed.</summary>
    public static bool SurvivesChange(Tool tool) => tool is
    {
        Effect: Effect.Write, Approval: true, ApprovalWhen: null, Exposed: not true, Bind: null,
        Limits: null or { DailySum: null },
    };

    private static Tool Distrust(Tool tool) => tool with
    {
        Effect = Effect.Write,
        Approval = true,
        ApprovalWhen = null,
        Retries = null,
        CacheSeconds = null,
        Exposed = null,
    };

    // Once an argument is renamed, or another does its job, the model chooses what the tenant meant to fix or cap.
    private static bool NamesArguments(ToolPolicy policy) => policy is { Bind.Count: > 0 } or { Limits.DailySum: { } };

    private static bool Restricts(ToolPolicy policy) =>
        policy is { Access: { } } or { Bind: { } } or { Limits: { } } or { Approver: { } };
}
