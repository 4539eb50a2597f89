namespace Parley.Agents.Escalation;

/// <summary>
/// English only. Each is rare in a message that means something else: "a human" or "useless" alone would not be.
/// </summary>
internal static class UsualPhrases
{
    public static IReadOnlyList<string> Requests { get; } =
    [
        .. from verb in (string[])["talk to", "talk with", "speak to", "speak with", "connect me to", "transfer me to"]
           from whom in (string[])["a human", "a person", "a real person", "an operator", "a representative"]
           select $"{verb} {whom}",
        "talk to an agent", "speak to an agent", "speak to a manager", "speak to someone", "get me a human",
        "i want a human", "i need a human", "human please", "human agent", "live agent",
    ];

    public static IReadOnlyList<string> Frustration { get; } =
    [
        "this is useless", "you are useless", "you're useless", "useless bot", "stupid bot", "this is ridiculous",
        "this is unacceptable", "you are not helping", "you're not helping", "this is not helping",
        "this isn't helping", "you are not listening", "you're not listening", "waste of my time", "wasting my time",
        "i am fed up", "i'm fed up", "i am frustrated", "i'm frustrated", "so frustrating", "so frustrated",
    ];
}
