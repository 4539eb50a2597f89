using Parley.Tools.Registry;

namespace Parley.Tools.Toolsets;

/// <summary>Follows a source that changed by itself, and never onto looser terms than the tenant last saw.</summary>
internal static class RemoteChanges
{
    /// <param name="toolset">The current version.</param>
    /// <param name="current">Its tools.</param>
    /// <param name="import">What the source offers now.</param>
    public static (Toolset Toolset, IReadOnlyList<Member> Members) Follow(
        Toolset toolset, IEnumerable<Member> current, Import import)
    {
        var selection = new Selection(toolset, import.Tools);
        var before = current.ToLookup(member => member.Origin.Source, member => member.Tool);
        var (members, warnings) = (new List<Member>(), import.Warnings.ToList());
        var withheld = new SortedSet<string>(toolset.WithheldTools, StringComparer.Ordinal);
        foreach (var offered in selection.Enabled)
        {
            // A tool that nobody has seen counts as a write, or renaming one would be a way round this.
            var (source, old) = (offered.Draft.Name, before[offered.Draft.Name].FirstOrDefault());
            var floor = old?.Effect ?? Effect.Write;
            var draft = offered.Draft with { Effect = offered.Draft.Effect > floor ? offered.Draft.Effect : floor };
            var policy = selection.PolicyFor(offered with { Draft = draft });
            var tool = ToolsetPolicies.TryApply(
                selection.Complete(draft), ToolsetPolicies.WithinEffect(policy, policy.Effect ?? draft.Effect)).Tool;

            // Were a bound argument renamed, the model could choose what the tenant meant to fix.
            if (tool is null || withheld.Contains(source)
                || old?.Bind?.Keys.Any(bound => !ToolsetPolicies.Takes(draft.Parameters, bound)) is true)
            {
                withheld.Add(source);
                warnings.Add($"\"{source}\" is withheld: its policy no longer fits it. Define the toolset again.");
                continue;
            }

            if (policy.Effect is null && draft.Effect != offered.Draft.Effect)
            {
                warnings.Add($"\"{source}\" claims a milder effect than it has here. Define the toolset again to agree.");
            }

            members.Add(new(new(source, offered.Aliases), tool));
        }

        return (toolset with { DisabledTools = selection.Disabled, WithheldTools = [.. withheld], Warnings = warnings },
            members);
    }
}
