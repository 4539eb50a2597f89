using Parley.Agents.Events;
using Parley.Agents.Runs;

namespace Parley.Agents.Escalation;

/// <summary>The run ends without an answer, because a person has the conversation or is about to get it.</summary>
/// <param name="Notice">For a client that shows nothing but runs.</param>
/// <param name="Already">It was escalated before this run, so the user has been told.</param>
/// <param name="Cause">Null when it was escalated already.</param>
internal sealed record RunEscalated(string Notice, bool Already, Cause? Cause = null) : RunEvent
{
    public static RunEscalated For(Cause cause, EscalationSettings settings) => new(settings.Notice, false, cause);

    public override object ForClients() => new { Notice, Already };
}

/// <summary>A model was asked whether the user is frustrated. If so, the run escalates in the same commit.</summary>
internal sealed record MoodChecked(Usage? Usage) : RunEvent
{
    public override object ForClients() => new { };
}
