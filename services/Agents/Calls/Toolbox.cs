using Parley.Agents.Context;
using Parley.Agents.Definitions;
using Parley.Agents.Escalation;
using Parley.Agents.Events;
using Parley.Agents.Guardrails;
using Parley.Agents.Loop;
using Parley.Agents.Remembering;
using Parley.Agents.Skills;
using Parley.Agents.Toolsets;
using Parley.Contracts.Tools;
using Parley.ServiceDefaults.Http;
using Parley.ServiceDefaults.Text;

namespace Parley.Agents.Calls;

internal sealed record OfferedTool(string Name, string Description, string Parameters, ToolTerms Terms);

/// <summary>The tools that one model call is offered: the registry's, and those that Agents answers itself.</summary>
internal static class Toolbox
{
    private const int MaxSummaryLength = 4000;

    private const string NoParameters = """{"type":"object","properties":{}}""";

    private const string AgentParameters =
        """
        {"type":"object","required":["input"],"properties":{"input":{"type":"string",
        "description":"The whole task. The agent sees nothing else of this conversation."}}}
        """;

    private const string SearchParameters =
        """
        {"type":"object","required":["query"],"properties":{"query":{"type":"string",
        "description":"A question or keywords, which must make sense without this conversation."}}}
        """;

    private const string ToolSearchParameters =
        """
        {"type":"object","required":["query"],"properties":{"query":{"type":"string",
        "description":"A few keywords for the action and its object, such as: list open invoices"}}}
        """;

    private const string QuestionParameters =
        """
        {"type":"object","required":["question"],"properties":{"question":{"type":"string"},
        "options":{"type":"array","items":{"type":"string"},"description":"Answers to choose from, if there are few."}}}
        """;

    /// <summary>Tools that a run gains on the way come last, which leaves the start of the prompt as it was.</summary>
    public static List<OfferedTool> For(RunOrder order, TurnContext context, IEnumerable<FilledSkill> skillsInUse)
    {
        var agent = order.Agent;
        IEnumerable<OfferedTool> tools =
        [
            .. FromRegistry(order, agent.Tools.Select(name => context.Tools[name])),
            .. context.Agents.Select(other => new OfferedTool(
                ToolNames.OfAgent(other.Name), other.Definition.Description ?? $"Gives a task to {other.Name}.",
                AgentParameters, Own(order, ToolKind.Agent))),
            .. agent.Search.Tool ? [Search(order)] : Array.Empty<OfferedTool>(),
            .. agent.AskUser ? [Question(order)] : Array.Empty<OfferedTool>(),
            .. order.Memory() is { Tools: true } ? MemoryTools(order) : [],
            .. order.Escalation() is { Tool: true } ? [Escalate(order)] : Array.Empty<OfferedTool>(),
            .. order.Request.Tools.Select(tool => new OfferedTool(
                tool.Name, tool.Description, WireJson.Write(tool.Parameters),
                Own(order, ToolKind.Client) with { NeedsReview = true })),
            .. SkillLoaders(context.Briefing.Skills),
            .. context.Shelf.NeedsSearch && agent.Mode is AgentMode.Chat
                ? [ToolSearch(order, context.Shelf)]
                : Array.Empty<OfferedTool>(),
            .. FromRegistry(order, context.Shelf.Tools),
            .. FromRegistry(order, skillsInUse.SelectMany(skill => skill.Tools).Select(name => context.Tools[name])),
        ];
        List<OfferedTool> offered = [.. tools.DistinctBy(tool => tool.Name)];
        return offered.ConvertAll(tool => tool.Terms.Kind is ToolKind.Script
            ? tool with { Terms = tool.Terms with { Callable = ForScripts(offered) } }
            : tool);
    }

    public static OfferedTool Question(RunOrder order) => new(
        ToolNames.AskUser, "Asks the user a question that only they can answer, and waits for the answer.",
        QuestionParameters, Own(order, ToolKind.Question));

    private static OfferedTool Escalate(RunOrder order) => new(
        EscalationTool.Name, EscalationTool.Description, EscalationTool.Parameters, Own(order, ToolKind.Escalation));

    private static OfferedTool Search(RunOrder order) => new(
        ToolNames.Search,
        "Searches the documents, and returns numbered passages. When you use one, cite it after the sentence by its "
        + "number in square brackets, as in [1].",
        SearchParameters, Own(order, ToolKind.Search) with { Effect = "read" });

    private static IEnumerable<OfferedTool> MemoryTools(RunOrder order) => MemoryCalls.All.Select(tool =>
        new OfferedTool(
            tool.Name, tool.Description, OneText(tool.Argument),
            Own(order, ToolKind.Memory) with { Effect = tool.Effect }));

    private static string OneText(string name) =>
        $$$$"""{"type":"object","required":["{{{{name}}}}"],"properties":{"{{{{name}}}}":{"type":"string"}}}""";

    private static OfferedTool ToolSearch(RunOrder order, Shelf shelf) => new(
        ToolNames.SearchTools,
        "Finds more tools, which you can call from your next step on. Search before you say that you cannot do "
        + "something. There are tools for: "
        + StorableText.Cut(string.Join("; ", shelf.Toolsets.Select(Summarise)), MaxSummaryLength),
        ToolSearchParameters, Own(order, ToolKind.ToolSearch) with { Effect = "read" });

    private static string Summarise(ToolsetSummary toolset) =>
        (toolset.Integration is "" ? toolset.Name : toolset.Integration)
        + (toolset.Description is "" ? "" : $" ({StorableText.Cut(toolset.Description, 100)})");

    // What the others find or load goes into the prompt, and would be of no use to a script.
    private static Dictionary<string, ToolTerms> ForScripts(List<OfferedTool> tools) => tools
        .Where(tool =>
            tool.Terms.Kind is not (ToolKind.Script or ToolKind.Search or ToolKind.ToolSearch or ToolKind.Skill))
        .Where(tool => tool.Terms.Kind is not ToolKind.Escalation)
        .ToDictionary(tool => tool.Name, tool => tool.Terms);

    private static IEnumerable<OfferedTool> SkillLoaders(SkillSet skills)
    {
        var terms = new ToolTerms(ToolKind.Skill, Version: 0, "read", NeedsReview: false);
        return skills switch
        {
            { Mode: SkillMode.OnDemand } => skills.All.Select(skill => new OfferedTool(
                ToolNames.OfSkill(skill.Name), $"Loads the instructions of a skill. {skill.Description}", NoParameters,
                terms)),
            { Mode: SkillMode.Lite, All: [_, ..] } =>
            [
                new(ToolNames.ListSkills, "Lists your skills, and when to use each.", NoParameters, terms),
                new(ToolNames.LoadSkill, "Loads the instructions of a skill, by its name.", OneText("name"), terms),
            ],
            _ => [],
        };
    }

    private static IEnumerable<OfferedTool> FromRegistry(RunOrder order, IEnumerable<ToolDescription> tools) =>
        tools.Where(tool => !tool.Withheld).Select(tool => FromRegistry(order, tool));

    private static OfferedTool FromRegistry(RunOrder order, ToolDescription tool)
    {
        // Tools checks the arguments of what it runs, so most calls need no round trip before they are made.
        var kind = tool.Kind switch
        {
            "client" => ToolKind.Client,
            "code" => ToolKind.Script,
            _ => ToolKind.Server,
        };
        var needsReview = tool.Approval || kind is ToolKind.Client || ReviewsAll(order);
        var terms = new ToolTerms(kind, tool.Version, tool.Effect, needsReview)
        {
            Integration = tool.Integration is "" ? null : tool.Integration,
        };
        return new(tool.Name, tool.Description, tool.Parameters, terms);
    }

    // Asking again finds the same wait or the same run, so neither does anything twice.
    private static ToolTerms Own(RunOrder order, ToolKind kind) => new(kind, 0, "idempotent", ReviewsAll(order));

    private static bool ReviewsAll(RunOrder order) =>
        order.Header.ForkOf is not null || order.GuardrailsOn(Stage.ToolCall).Any();
}
