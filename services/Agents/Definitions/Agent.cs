using System.Diagnostics.CodeAnalysis;
using System.Text.Json.Serialization;
using Parley.ServiceDefaults.Identity;

namespace Parley.Agents.Definitions;

/// <summary>An agent as the API shows it to those who may define it.</summary>
internal sealed record Agent : AgentSettings
{
    [SetsRequiredMembers]
    public Agent(Versioned<AgentSettings> stored)
        : base(stored.Definition) =>
        (Name, Version, UpdatedAt) = (stored.Name, stored.Version, stored.CreatedAt);

    [JsonPropertyOrder(-1)]
    public string Name { get; }

    [JsonPropertyOrder(-1)]
    public int Version { get; }

    public DateTime UpdatedAt { get; }

    /// <summary>Those who may only chat with an agent do not see how it works.</summary>
    public static object ShownTo(Caller caller, Versioned<AgentSettings> stored)
    {
        var agent = new Agent(stored);
        return caller.Has(Scopes.Agents) ? agent : new
        {
            agent.Name,
            agent.Version,
            agent.Description,
            agent.Greeting,
            agent.Placeholder,
            agent.Suggestions,
            Escalation = agent.Escalation is not null,
            agent.UpdatedAt,
        };
    }
}
