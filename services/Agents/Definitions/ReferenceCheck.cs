using Grpc.Core;
using Parley.Agents.Skills;
using Parley.Contracts.Retrieval;
using Parley.Contracts.Tools;
using Parley.ServiceDefaults.Errors;
using Parley.ServiceDefaults.Grpc;
using Parley.ServiceDefaults.Identity;

namespace Parley.Agents.Definitions;

/// <summary>Catches a misspelt name when a definition is written, not when a user first needs it.</summary>
internal sealed class ReferenceCheck(
    AgentStore agents, SkillStore skills, Tools.ToolsClient tools, Retrieval.RetrievalClient retrieval,
    SignedIdentity identity)
{
    public async Task CheckAsync(Caller caller, string name, AgentSettings agent, CancellationToken cancellation)
    {
        var errors = new FieldErrors();
        string[] hooks = [.. agent.Guardrails.Select(guardrail => guardrail.Tool).OfType<string>()];
        var knownSkills = await skills.FindAllAsync(caller, agent.Skills, cancellation);
        var knownAgents = await agents.FindAllAsync(caller, agent.Agents, cancellation);
        Report(errors, "tools", await MissingToolsAsync(caller, agent.Tools, cancellation));
        Report(errors, "toolsets", await MissingToolsetsAsync(caller with { Agent = name }, agent, cancellation));
        Report(errors, "guardrails", await MissingToolsAsync(caller, hooks, cancellation), resource: "tools");
        Report(errors, "collections", await MissingCollectionsAsync(caller, agent.Collections, cancellation));
        Report(errors, "skills", agent.Skills.Except(knownSkills.Select(skill => skill.Name)));
        Report(errors, "agents", agent.Agents.Except(knownAgents.Select(other => other.Name).Append(name)));
        errors.ThrowIfAny();
        await CheckFilterAsync(caller, agent, cancellation);
    }

    public async Task CheckAsync(Caller caller, SkillSettings skill, CancellationToken cancellation)
    {
        var errors = new FieldErrors();
        Report(errors, "tools", await MissingToolsAsync(caller, skill.Tools, cancellation));
        errors.ThrowIfAny();
    }

    private static void Report(FieldErrors errors, string field, IEnumerable<string> missing, string? resource = null)
    {
        if (string.Join(", ", missing) is [_, ..] names)
        {
            errors.Add(field, $"names what does not exist: {names}. Create it under /v1/{resource ?? field} first");
        }
    }

    // Only Retrieval knows the language of filters, so it is given this one in a search that needs no model.
    private async Task CheckFilterAsync(Caller caller, AgentSettings agent, CancellationToken cancellation)
    {
        if (agent.Search.FilterFor("anyone", DateTime.UnixEpoch) is not [_, ..] filter)
        {
            return;
        }

        try
        {
            await retrieval.SearchAsync(
                new() { Collection = agent.Collections[0], Query = "x", Mode = "keyword", Limit = 1, Filter = filter },
                identity.For(caller, cancellation));
        }
        catch (RpcException refusal) when (refusal.ToProblem() is { Code: Problems.InvalidCode } problem)
        {
            throw Problems.Invalid("search.filter", $"is not valid: {problem.Message.TrimEnd('.')}");
        }
    }

    private async Task<IEnumerable<string>> MissingToolsAsync(
        Caller caller, IReadOnlyList<string> names, CancellationToken cancellation)
    {
        if (names is [])
        {
            return [];
        }

        var known = await tools.DescribeAsync(new() { Names = { names } }, identity.For(caller, cancellation));
        return names.Except(known.Tools.Select(tool => tool.Name));
    }

    private async Task<IEnumerable<string>> MissingToolsetsAsync(
        Caller caller, AgentSettings agent, CancellationToken cancellation)
    {
        if (agent.Toolsets is [])
        {
            return [];
        }

        var known = await tools.DescribeAsync(
            new() { Toolsets = new() { Names = { agent.Toolsets } } }, identity.For(caller, cancellation));
        return agent.Toolsets.Except(known.Toolsets.Select(toolset => toolset.Name));
    }

    private async Task<IEnumerable<string>> MissingCollectionsAsync(
        Caller caller, IReadOnlyList<string> names, CancellationToken cancellation)
    {
        var missing = new List<string>();
        foreach (var name in names)
        {
            try
            {
                await retrieval.GetCollectionAsync(new() { Name = name }, identity.For(caller, cancellation));
            }
            catch (RpcException unknown) when (unknown.IsNotFound())
            {
                missing.Add(name);
            }
        }

        return missing;
    }
}
