using System.Text.Json;
using System.Text.Json.Serialization;
using Parley.Agents.Runs;

namespace Parley.Agents.Events;

internal enum ToolKind
{
    /// <summary>The Tools service runs it.</summary>
    Server,
    Client,
    Question,
    Agent,
    Skill,
    Search,

    /// <summary>Finds tools in the agent's toolsets.</summary>
    ToolSearch,

    /// <summary>The Tools service runs it, and hands back the calls that it makes.</summary>
    Script,
    Memory,
    Escalation,
}

/// <summary>
/// A call that a model asked for, with the tool as it was then. The tool is null when the agent has none of that name.
/// </summary>
internal sealed record RequestedCall(string CallId, string Name, string Arguments, ToolTerms? Tool);

/// <param name="Kind">Who answers it.</param>
/// <param name="Version">In the registry.</param>
/// <param name="Effect">"read", "idempotent" or "write".</param>
/// <param name="NeedsReview">Something must be checked before a call is made.</param>
internal sealed record ToolTerms(ToolKind Kind, int Version, string Effect, bool NeedsReview)
{
    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingNull)]
    public string? Integration { get; init; }

    /// <summary>For a script, the tools that it can call.</summary>
    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingNull)]
    public IReadOnlyDictionary<string, ToolTerms>? Callable { get; init; }

    [JsonIgnore]
    public bool IsRepeatable => Effect is "read" or "idempotent";
}

/// <summary>What came of checking a call: its arguments as they may be used, and what stands in its way.</summary>
internal sealed record CallReviewed(string CallId, JsonElement Arguments, Approver? Approver, RunError? Error)
    : RunEvent
{
    /// <summary>The review stopped at a missing connection, and is made again when that is there.</summary>
    public SignIn? SignIn { get; init; }

    public override object ForClients() => new { CallId };
}

/// <summary>The intent to call a tool. It is committed before the call is made.</summary>
internal sealed record ToolCalled(string CallId, string Name, JsonElement Arguments) : RunEvent
{
    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingNull)]
    public string? Integration { get; init; }

    /// <summary>For a script's call, the call of that script.</summary>
    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingNull)]
    public string? ParentId { get; init; }
}

internal sealed record ToolProgress(string CallId, string Message) : RunEvent;

/// <summary>What a script wrote to its console. That is for its author, and not for whoever chats.</summary>
internal sealed record ToolLogged(string CallId, IReadOnlyList<string> Lines) : RunEvent
{
    public override object ForClients() => new { CallId };
}

/// <summary>The call had no effect, and can be made again once it has an approval or a connection.</summary>
internal sealed record CallHalted(string CallId, Approver? Approver, SignIn? SignIn) : RunEvent
{
    public override object ForClients() => new { CallId };
}

/// <summary>The intent to make a call that was halted.</summary>
internal sealed record CallRetried(string CallId) : RunEvent;

/// <summary>The calls that a script waits for, and what it needs besides their results to get here again.</summary>
internal sealed record ScriptRound(string CallId, IReadOnlyList<RequestedCall> Calls, ScriptOrigin Origin) : RunEvent
{
    public override object ForClients() => new { CallId, Calls = Calls.Select(call => new { call.CallId, call.Name }) };
}

/// <summary>What fixes a script's random numbers and its clock.</summary>
internal sealed record ScriptOrigin(long Seed, long NowMs);

/// <summary>Tools of the agent's toolsets that the model is offered from now on.</summary>
internal sealed record ToolsFound(IReadOnlyList<string> Names) : RunEvent
{
    public override object ForClients() => new { Names.Count };
}

/// <summary>The agent that a call is to waits for a person.</summary>
internal sealed record CallWaiting(string CallId, IReadOnlyList<PendingCall> Pending) : RunEvent
{
    public override object ForClients() => new { CallId };
}

/// <summary>What a waiting call can be given.</summary>
internal abstract record Answer([property: JsonPropertyOrder(-1)] string CallId) : RunEvent;

internal sealed record ApprovalDecided(string CallId, bool Approved, JsonElement? Arguments, string? Reason)
    : Answer(CallId)
{
    /// <summary>Whose approval was asked for. One call can need a user's, and then an operator's.</summary>
    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingNull)]
    public Approver? Approver { get; init; }
}

/// <summary>The connection that a call waits for may be there now.</summary>
internal sealed record CallConnected(string CallId) : Answer(CallId);

/// <summary>A call's outcome, kept safe while the guardrails have yet to see it.</summary>
internal sealed record CallAnswered(string CallId, ToolFinished Outcome) : Answer(CallId)
{
    public override object ForClients() => new { CallId };
}

/// <summary>Has either an error or a result, which may be JSON's null.</summary>
internal sealed record ToolFinished(
    string CallId,
    [property: JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingDefault)] JsonElement Result,
    [property: JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingNull)] RunError? Error) : RunEvent
{
    /// <summary>For a script's call, the call of that script.</summary>
    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingNull)]
    public string? ParentId { get; init; }

    /// <summary>For a call to an agent, its run.</summary>
    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingNull)]
    public string? RunId { get; init; }

    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingNull)]
    public Usage? Usage { get; init; }

    /// <summary>A fork took this from the run that it comes from, and made no call.</summary>
    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingDefault)]
    public bool Replayed { get; init; }

    public static ToolFinished Failure(string callId, string code, string message) =>
        new(callId, default, new(code, message));
}
