using System.Collections.Frozen;
using System.Text.Json;
using Parley.Agents.Citations;
using Parley.Agents.Escalation;
using Parley.Agents.Runs;
using Parley.ServiceDefaults.Http;

namespace Parley.Agents.Events;

/// <summary>An event as it is stored and streamed. A run's ids count from 1 without a gap.</summary>
/// <param name="Id">Its place in the log.</param>
/// <param name="Type">Its name.</param>
/// <param name="Data">What clients are sent.</param>
/// <param name="Detail">The whole event, when that is more. Streams do not read it.</param>
internal sealed record StoredEvent(int Id, string Type, string Data, string? Detail = null)
{
    public const string Started = "run.started";
    public const string Resumed = "run.resumed";

    private const string CitationType = "citation";

    private static readonly FrozenDictionary<Type, string> Names = new Dictionary<Type, string>
    {
        [typeof(RunStarted)] = Started,
        [typeof(RunResumed)] = Resumed,
        [typeof(RunForked)] = "run.forked",
        [typeof(RunEscalated)] = "run.escalated",
        [typeof(MoodChecked)] = "mood.checked",
        [typeof(InputScreened)] = "input.screened",
        [typeof(SourcesFound)] = "sources.found",
        [typeof(SourcesAdded)] = "sources.added",
        [typeof(MemoriesRecalled)] = "memories.recalled",
        [typeof(SkillUsed)] = "skill.used",
        [typeof(GuardrailChecked)] = "guardrail.checked",
        [typeof(PlanUpdated)] = "plan.updated",
        [typeof(OutputValidated)] = "output.validated",
        [typeof(StepStarted)] = "step.started",
        [typeof(TextDelta)] = "text.delta",
        [typeof(ReasoningDelta)] = "reasoning.delta",
        [typeof(StepFinished)] = "step.finished",
        [typeof(StepFailed)] = "step.failed",
        [typeof(StepDiscarded)] = "step.discarded",
        [typeof(CallReviewed)] = "call.reviewed",
        [typeof(CallWaiting)] = "call.waiting",
        [typeof(CallAnswered)] = "call.answered",
        [typeof(CallHalted)] = "call.halted",
        [typeof(CallConnected)] = "call.connected",
        [typeof(CallRetried)] = "call.retried",
        [typeof(ScriptRound)] = "script.round",
        [typeof(ToolsFound)] = "tools.found",
        [typeof(ToolCalled)] = "tool.called",
        [typeof(ToolProgress)] = "tool.progress",
        [typeof(ToolLogged)] = "tool.logged",
        [typeof(ToolFinished)] = "tool.finished",
        [typeof(ApprovalDecided)] = "approval.decided",
    }.ToFrozenDictionary();

    private static readonly FrozenDictionary<string, Type> Types =
        Names.ToFrozenDictionary(name => name.Value, name => name.Key);

    public bool EndsRun => Type is RunSettled.Completed or RunSettled.Failed or RunSettled.Cancelled;

    public static StoredEvent From(int id, RunEvent happened) => happened switch
    {
        Cited cited => new(id, CitationType, WireJson.Write(cited.Citation)),
        RunSettled { Run: var run } => new(id, NameOf(run.Status), WireJson.Write(run)),
        _ when happened.ForClients() is var shown && !ReferenceEquals(shown, happened) =>
            new(id, Names[happened.GetType()], WireJson.Write(shown), WireJson.Write<object>(happened)),
        _ => new(id, Names[happened.GetType()], WireJson.Write<object>(happened)),
    };

    /// <summary>Without its detail, an event has only the fields that clients are sent.</summary>
    public RunEvent Parse() => Type switch
    {
        CitationType => new Cited(WireJson.Read<Citation>(Data)),
        _ when EndsRun || Type == RunSettled.Waiting => new RunSettled(WireJson.Read<Run>(Data)),
        _ => (RunEvent)JsonSerializer.Deserialize(Detail ?? Data, Types[Type], WireJson.Options)!,
    };

    private static string NameOf(RunStatus status) => status switch
    {
        RunStatus.Waiting => RunSettled.Waiting,
        RunStatus.Completed => RunSettled.Completed,
        RunStatus.Failed => RunSettled.Failed,
        RunStatus.Cancelled => RunSettled.Cancelled,
        _ => throw new ArgumentOutOfRangeException(nameof(status), status, "A run does not settle in this status."),
    };
}
