using System.Text.Json;
using Parley.Agents.Citations;
using Parley.Agents.Guardrails;
using Parley.Agents.Planning;
using Parley.Agents.Remembering;
using Parley.Agents.Runs;
using Parley.Agents.Traces;

namespace Parley.Agents.Events;

/// <summary>An entry of a run's log. Stored logs are read for ever, so fields can be added but never changed.</summary>
internal abstract record RunEvent
{
    /// <summary>The event without what only the run loop and the trace may see.</summary>
    public virtual object ForClients() => this;
}

internal sealed record RunStarted(string RunId, string ConversationId, string Agent, DateTime At) : RunEvent;

/// <summary>A wait is over.</summary>
internal sealed record RunResumed(DateTime At) : RunEvent;

/// <summary>The events before this one are copies of another run's.</summary>
internal sealed record RunForked(string From, int Step) : RunEvent;

/// <summary>The run waits or has ended.</summary>
internal sealed record RunSettled(Run Run) : RunEvent
{
    public const string Waiting = "run.waiting";
    public const string Completed = "run.completed";
    public const string Failed = "run.failed";
    public const string Cancelled = "run.cancelled";
}

/// <summary>The user's message and variables as the guardrails let them through.</summary>
internal sealed record InputScreened(string Text, IReadOnlyDictionary<string, JsonElement> Variables) : RunEvent
{
    /// <summary>The request's history, where the guardrails changed it.</summary>
    public IReadOnlyList<LoggedMessage>? History { get; init; }

    public override object ForClients() => new { };
}

/// <summary>The passages that the model is given. Clients see only those that the answer cites.</summary>
internal sealed record SourcesFound(IReadOnlyList<Source> Sources) : RunEvent
{
    public override object ForClients() => new { Sources.Count };
}

/// <summary>The passages that a call of the search tool adds to those.</summary>
internal sealed record SourcesAdded(string CallId, IReadOnlyList<Source> Sources) : RunEvent
{
    public override object ForClients() => new { CallId, Sources.Count };
}

/// <summary>What the model is told of its user.</summary>
internal sealed record MemoriesRecalled(IReadOnlyList<Recollection> Memories) : RunEvent
{
    public override object ForClients() => new { Memories.Count };
}

/// <summary>The call is null for a skill that is always in the prompt.</summary>
internal sealed record SkillUsed(string Name, int Version, string? CallId) : RunEvent;

internal sealed record GuardrailChecked(
    string Guardrail, Stage Stage, Verdict Verdict, string? Reason, int? Step, string? CallId, Usage? Usage,
    double DurationMs) : RunEvent
{
    public override object ForClients() => new { Guardrail, Stage, Verdict };
}

internal sealed record PlanUpdated(Plan Plan) : RunEvent
{
    public override object ForClients() =>
        new { Plan.Revision, Steps = Plan.Steps.Select(step => new { step.Kind, step.Title, step.Status }) };
}

/// <summary>The answer as JSON that fits the output schema.</summary>
internal sealed record OutputValidated(JsonElement Json) : RunEvent;

internal sealed record Cited(Citation Citation) : RunEvent;
