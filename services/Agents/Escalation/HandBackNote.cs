using Parley.Agents.Context;
using Parley.Contracts.Memory;

namespace Parley.Agents.Escalation;

internal static class HandBackNote
{
    private const string About =
        """
        A person on your team had this conversation for a while, and handed it back to you with this note. The user
        has not seen it: act on it, and do not quote it.
        """;

    /// <summary>Keeps the state for the gate, and adds its note to the instructions.</summary>
    public static TurnContext With(this TurnContext context, EscalationState? state) => context with
    {
        Escalation = state,
        Briefing = state is { Note: [_, ..] note } ? Noted(context.Briefing, note) : context.Briefing,
    };

    private static Briefing Noted(Briefing briefing, string note) =>
        briefing with { Dynamic = $"{briefing.Dynamic}\n\n{About}\n{Markup.Enclose("note", note)}".TrimStart() };
}
