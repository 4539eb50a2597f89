using Parley.Agents.Calls;
using Parley.Agents.Definitions;
using Parley.Agents.Runs;
using Parley.Agents.Skills;
using Parley.Contracts.Tools;
using Parley.ServiceDefaults.Errors;
using Parley.ServiceDefaults.Identity;

namespace Parley.Agents.Protocols.Completions;

/// <summary>Says what a request's settings change in an agent, for one run. A user token can change nothing.</summary>
internal sealed class CompletionOverrides(SkillStore skills, Tools.ToolsClient tools, SignedIdentity identity)
{
    public async Task<RunRequest> ReadAsync(
        Caller caller, AgentSettings agent, CompletionRequest asked, CancellationToken cancellation)
    {
        var request = new RunRequest
        {
            Variables = asked.Variables ?? Templates.NoVariables,
            VariablesAreFromKey = !caller.IsToken,
            Attachments = asked.Attachments ?? [],
            AddedInstructions = asked.SystemText(),
            Temperature = asked.Temperature,
            MaxOutputTokens = asked.MaxCompletionTokens ?? asked.MaxTokens,
            OutputSchema = asked.ResponseFormat?.SchemaFor(agent),
            ToolChoice = asked.ChosenTool(),
            Tools = asked.Tools is [_, ..] declared ? await AddedToolsAsync(caller, agent, declared, cancellation) : [],
        };
        if (caller.IsToken && FirstOverride(request) is { } what)
        {
            throw Problems.Forbidden($"A user token cannot send {what}. The agent's definition sets that.");
        }

        return request.ToolChoice is null || agent.Mode is not AgentMode.Plan
            ? request
            : throw Problems.Invalid("tool_choice", "must be auto for an agent in plan mode");
    }

    private static string? FirstOverride(RunRequest request) => request switch
    {
        { AddedInstructions: not null } => "a system or developer message",
        { Temperature: not null } => "\"temperature\"",
        { MaxOutputTokens: not null } => "\"max_tokens\" or \"max_completion_tokens\"",
        { OutputSchema: not null } => "\"response_format\"",
        { ToolChoice: not null } => "\"tool_choice\"",
        { Tools: [var tool, ..] } => $"the tool \"{tool.Name}\", which is not one of the agent's client tools",
        _ => null,
    };

    // Helpers such as runTools declare every function that they can run, also those that the agent has already.
    private async Task<List<ClientTool>> AddedToolsAsync(
        Caller caller, AgentSettings agent, IReadOnlyList<CompletionTool?> declared, CancellationToken cancellation)
    {
        var used = await skills.GetAllAsync(caller, agent.Skills, cancellation);
        var registered = agent.Tools.Union(used.SelectMany(skill => skill.Definition.Tools)).ToList();
        var known = await tools.DescribeAsync(new() { Names = { registered } }, identity.For(caller, cancellation));
        var own = ToolNames.Offered(agent).Union(registered).ToHashSet();

        List<ClientTool> added = [];
        foreach (var (index, tool) in declared.Select(tool => tool!.ToClientTool()).Index())
        {
            if (!own.Contains(tool.Name))
            {
                added.AddRange(WaitingCalls.IsParleys(tool.Name) ? [] : [tool]);
            }
            else if (tool.Name is not ToolNames.AskUser
                && !known.Tools.Any(other => other.Name == tool.Name && other.Kind == "client"))
            {
                throw Problems.Invalid(
                    $"tools[{index}].function.name", "is the name of a tool that the agent runs itself");
            }
        }

        return added;
    }
}
