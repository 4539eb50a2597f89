using Parley.Agents.Calls;
using Parley.Agents.Events;
using Parley.Contracts.Memory;
using Parley.ServiceDefaults.Http;

namespace Parley.Agents.Escalation;

/// <summary>The tool with which a model escalates. A call does nothing itself: the run's end does it.</summary>
internal static class EscalationTool
{
    public const string Name = "escalate";

    public const string Description =
        "Hands the conversation to a person on the team, and ends your turn. Use it when the user asks for a person, "
        + "or needs what you cannot do or decide. The user is told, so you need not say it.";

    public const string Parameters =
        """
        {"type":"object","required":["reason"],"properties":{"reason":{"type":"string",
        "description":"What the person has to know and do. The user does not see it."},
        "priority":{"type":"string","enum":["low","normal","high","urgent"]}}}
        """;

    public static RunEvent[] Answer(Call call) =>
        [new ToolFinished(call.Id, WireJson.ToElement(new { Escalated = true }), Error: null)];

    /// <summary>A user who needs a person must get one, even if the model fills in the arguments badly.</summary>
    public static Cause CauseOf(Call call) => new(
        EscalationTerms.ByTool,
        call.Text("reason") ?? "The agent gave no reason.",
        EscalationTerms.Priorities.FirstOrDefault(
            priority => priority.Equals(call.Text("priority"), StringComparison.OrdinalIgnoreCase))
        ?? EscalationTerms.Normal);
}
