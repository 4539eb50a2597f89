using Parley.Contracts.Plans;
using Parley.ServiceDefaults.Identity;

namespace Parley.ServiceDefaults.Plans;

/// <summary>The agents and tools that a caller's plans allow.</summary>
public sealed class Permits(PermitsReply lists)
{
    public static Permits All { get; } = new(new());

    public bool AllowsTool(string name, string? toolset) =>
        lists.Tools.All(list => list.Names.Contains(name) || (toolset is not null && list.Names.Contains(toolset)));

    /// <summary>The caller, limited as a token can be to the agents that are allowed.</summary>
    public Caller Narrow(Caller caller) => lists.Agents.Aggregate(
        caller,
        (narrowed, list) => narrowed with { Agents = [.. list.Names.Intersect(narrowed.Agents ?? list.Names)] });
}

/// <summary>The ways in which a plan refuses.</summary>
public static class PlanCodes
{
    public const string Exceeded = "plan_exceeded";
    public const string AgentNotAllowed = "agent_not_allowed";
    public const string ModelNotAllowed = "model_not_allowed";
    public const string ToolNotAllowed = "tool_not_allowed";
}
