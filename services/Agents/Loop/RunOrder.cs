using System.Text.Json;
using Parley.Agents.Definitions;
using Parley.Agents.Escalation;
using Parley.Agents.Guardrails;
using Parley.Agents.Remembering;
using Parley.Agents.Runs;
using Parley.ServiceDefaults.Http;

namespace Parley.Agents.Loop;

/// <summary>A run's job: with the log, all that any replica needs to go on with it.</summary>
/// <param name="Header">What never changes.</param>
/// <param name="Agent">With the request's overrides applied.</param>
/// <param name="Request">What was asked besides the message.</param>
internal sealed record RunOrder(RunHeader Header, AgentSettings Agent, RunRequest Request)
{
    /// <summary>The operators had the conversation when the run was accepted. That can change.</summary>
    public bool WasEscalated { get; init; }

    public IEnumerable<Guardrail> GuardrailsOn(Stage stage) => Agent.Guardrails.Where(rule => rule.Covers(stage));

    /// <summary>Null in a run for no user, or all the people behind one key would share their memories.</summary>
    public MemorySettings? Memory() => Header.User is null ? null : Agent.Memory;

    /// <summary>Null for a called agent, which answers its caller and not the user.</summary>
    public EscalationSettings? Escalation() => Header.ParentId is null ? Agent.Escalation : null;

    /// <summary>What bound arguments are taken from, as JSON. No end user or model chose any of it.</summary>
    public string TrustedVariables()
    {
        var variables = new Dictionary<string, JsonElement>(Agent.Variables);
        foreach (var (name, value) in Request.Vouched())
        {
            variables[name] = value;
        }

        return WireJson.Write(variables);
    }
}
