using System.Text.Json;
using Parley.Agents.Definitions;
using Parley.Agents.Loop;
using Parley.Agents.Skills;

namespace Parley.Agents.Context;

/// <summary>An agent's instructions and skills, with a run's variables filled in.</summary>
/// <param name="Static">The instructions up to the first paragraph with a variable.</param>
/// <param name="Dynamic">The rest of them, and what the request adds.</param>
/// <param name="Skills">In the agent's order.</param>
internal sealed record Briefing(string Static, string Dynamic, SkillSet Skills)
{
    public static Briefing For(
        RunOrder order, IEnumerable<Versioned<SkillSettings>> skills, IReadOnlyDictionary<string, JsonElement> given)
    {
        var (header, agent, request) = order;
        var variables = new Dictionary<string, JsonElement>(given);
        foreach (var (name, value) in request.Vouched().Concat(Templates.Trusted(header.User, header.CreatedAt)))
        {
            variables[name] = value;
        }

        var cut = Templates.StaticLength(agent.Instructions);
        var rest = Templates.Fill(agent.Instructions[cut..], variables, agent.Variables);
        return new(
            agent.Instructions[..cut],
            request.AddedInstructions is { } added ? $"{rest.TrimEnd()}\n\n{added}".TrimStart() : rest,
            SkillSet.For(agent, skills, variables));
    }
}
