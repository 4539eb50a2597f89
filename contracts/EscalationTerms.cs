namespace Parley.Contracts.Memory;

/// <summary>The words and defaults that Agents and Memory must agree on.</summary>
public static class EscalationTerms
{
    public const int MaxReasonLength = 1000;

    public const string Notice = "A member of our team will take over and reply here.";
    public const string ReturnNotice = "The assistant is back in this conversation.";
    public const string SummaryModel = "cheapest";

    public const string ByTool = "tool";
    public const string ByUser = "user";
    public const string ByFrustration = "frustration";
    public const string ByStepLimit = "step_limit";
    public const string ByOperator = "operator";

    public const string Normal = "normal";
    public const string High = "high";

    /// <summary>In Memory's feed, with the conversation as its subject: there is a new update to read.</summary>
    public const string StatusChanged = "conversation.updated";

    /// <inheritdoc cref="StatusChanged"/>
    public const string MessageCreated = "message.created";

    /// <summary>In Memory's feed, with a run as its subject: the operators got the conversation under it.</summary>
    public const string TurnInterrupted = "turn.interrupted";

    public static IReadOnlyList<string> Triggers { get; } = [ByTool, ByUser, ByFrustration, ByStepLimit, ByOperator];

    public static IReadOnlyList<string> Priorities { get; } = ["low", Normal, High, "urgent"];
}
