using Parley.Agents.Definitions;
using Parley.Agents.Escalation;
using Parley.Agents.Remembering;
using Parley.Agents.Skills;
using Parley.ServiceDefaults.Text;

namespace Parley.Agents.Calls;

/// <summary>What a model calls the tools that Agents answers itself.</summary>
internal static class ToolNames
{
    public const string AskUser = "ask_user";
    public const string ListSkills = "list_skills";
    public const string LoadSkill = "skill";
    public const string Search = "search_documents";
    public const string SearchTools = "search_tools";

    public static string OfSkill(string name) => ForProviders($"skill_{name}");

    public static string OfAgent(string name) => ForProviders($"agent_{name}");

    /// <summary>Those that a model has from the start of a run.</summary>
    public static IEnumerable<string> Offered(AgentSettings agent) =>
    [
        .. agent.Tools,
        .. agent.Agents.Select(OfAgent),
        .. agent.Search.Tool ? [Search] : Array.Empty<string>(),
        .. agent.HasToolsets() ? [SearchTools] : Array.Empty<string>(),
        .. MemoryCalls.All.Where(_ => agent.Memory is { Tools: true }).Select(tool => tool.Name),
        .. agent.Escalation is { Tool: true } ? [EscalationTool.Name] : Array.Empty<string>(),
        .. agent.AskUser ? [AskUser] : Array.Empty<string>(),
        .. SkillSet.ModeOf(agent) switch
        {
            SkillMode.OnDemand => agent.Skills.Select(OfSkill),
            SkillMode.Lite when agent.Skills is [_, ..] => [ListSkills, LoadSkill],
            _ => [],
        },
    ];

    private static string ForProviders(string name) => StorableText.Cut(name.Replace('.', '_'), 64);
}
