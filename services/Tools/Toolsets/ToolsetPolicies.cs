using System.Text.Json;
using Parley.ServiceDefaults.Errors;
using Parley.Tools.Registry;

namespace Parley.Tools.Toolsets;

/// <summary>Works out one tool's terms from its toolset's policy and the overrides that name it.</summary>
internal static class ToolsetPolicies
{
    /// <summary>The toolset's retries, cache and bindings go only to the tools that can have them.</summary>
    /// <param name="draft">The tool, with its default effect.</param>
    /// <param name="all">The toolset's policy.</param>
    /// <param name="overrides">A later one wins.</param>
    public static ToolPolicy For(Tool draft, ToolPolicy all, IReadOnlyList<ToolPolicy> overrides)
    {
        var effect = overrides.LastOrDefault(one => one.Effect is not null)?.Effect ?? all.Effect ?? draft.Effect;
        var bind = all.Bind?.Where(pair => Takes(draft.Parameters, pair.Key)).ToDictionary();
        var shared = all with
        {
            Retries = effect is Effect.Write ? null : all.Retries,
            CacheSeconds = effect is Effect.Read ? all.CacheSeconds : null,
            Bind = bind is { Count: > 0 } ? bind : null,
        };
        return overrides.Aggregate(shared, Merge);
    }

    /// <summary>The tool on the policy's terms, or else what is wrong with each of the policy's bad fields.</summary>
    public static (Tool? Tool, IEnumerable<(string Field, string Message)> Faults) TryApply(
        Tool draft, ToolPolicy policy)
    {
        var errors = new FieldErrors();
        try
        {
            var tool = Policies.Apply(draft, policy, errors);
            errors.ThrowIfAny();
            return (tool, []);
        }
        catch (ProblemException refused) when (refused.Errors is { } faults)
        {
            return (null, faults.Select(fault => (fault.Key, fault.Value[0])));
        }
    }

    /// <summary>True when the schema declares the argument, which may be a dotted path.</summary>
    public static bool Takes(JsonElement schema, string argument) =>
        schema.ValueKind is JsonValueKind.Object
        && schema.TryGetProperty("properties", out var properties) && properties.ValueKind is JsonValueKind.Object
        && (properties.TryGetProperty(argument, out _)
            || (argument.Split('.', 2) is [var first, var rest]
                && properties.TryGetProperty(first, out var inner) && Takes(inner, rest)));

    private static ToolPolicy Merge(ToolPolicy under, ToolPolicy over)
    {
        // "Never", "always" and "when" answer one question, so an override's answer replaces the whole of it.
        var decides = over is { Approval: not null } or { ApprovalWhen: not null };
        return new()
        {
            Effect = over.Effect ?? under.Effect,
            Approval = decides || over.Approver is not null ? over.Approval : under.Approval,
            ApprovalWhen = decides ? over.ApprovalWhen : under.ApprovalWhen,
            Approver = over.Approver ?? (over.Approval is false ? null : under.Approver),
            TimeoutMs = over.TimeoutMs ?? under.TimeoutMs,
            Bind = over.Bind?.UnionBy(under.Bind ?? over.Bind, pair => pair.Key).ToDictionary() ?? under.Bind,
            Access = over.Access ?? under.Access,
            Limits = over.Limits ?? under.Limits,
            Retries = over.Retries ?? under.Retries,
            CacheSeconds = over.CacheSeconds ?? under.CacheSeconds,
            MaxResultBytes = over.MaxResultBytes ?? under.MaxResultBytes,
            Exposed = over.Exposed ?? under.Exposed,
        };
    }
}
