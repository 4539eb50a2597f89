using System.Text.Json;
using System.Text.Json.Serialization;
using Parley.Agents.Events;
using Parley.Agents.Runs;

namespace Parley.Agents.Traces;

/// <summary>
/// A page of a run's steps, and the verdicts on its message and passages, which come before any step.
/// </summary>
internal sealed record Trace(IReadOnlyList<StepTrace> Data, string? Next, IReadOnlyList<GuardrailChecked> Guardrails);

internal enum StepStatus
{
    Running,
    Finished,
    Discarded,
    Failed,
    Cancelled,
}

/// <summary>One attempt at a model call, with the tool calls that it asked for.</summary>
internal sealed record StepTrace(int Step, Purpose Purpose, DateTime StartedAt, LoggedRequest? Request)
{
    public StepStatus Status { get; init; }

    public StopReason? StopReason { get; init; }

    /// <summary>Why it failed or was discarded.</summary>
    public RunError? Error { get; init; }

    public string? Model { get; init; }

    public StepReply Reply { get; init; } = new("", "");

    public Usage? Usage { get; init; }

    public double? FirstTokenMs { get; init; }

    public double? DurationMs { get; init; }

    public IReadOnlyList<CallTrace> Calls { get; init; } = [];

    /// <summary>The verdicts on its reply and on its calls.</summary>
    public IReadOnlyList<GuardrailChecked> Guardrails { get; init; } = [];

    /// <summary>A fork copied it, so its times are those of the copying and its usage was not spent again.</summary>
    public bool Replayed { get; init; }
}

internal sealed record StepReply(string Text, string Reasoning);

internal sealed record CallTrace(
    string CallId, string Name, JsonElement Arguments, ApprovalDecided? Approval, JsonElement? Result, RunError? Error,
    string? RunId, Usage? Usage, bool Replayed, DateTime? StartedAt, double? DurationMs)
{
    /// <summary>For a script's call, the call of that script.</summary>
    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingNull)]
    public string? ParentId { get; init; }

    /// <summary>What a script wrote to its console.</summary>
    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingNull)]
    public IReadOnlyList<string>? Logs { get; init; }
}
