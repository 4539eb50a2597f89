using System.Collections.Immutable;
using System.Text.Json;
using Parley.Agents.Calls;
using Parley.Agents.Citations;
using Parley.Agents.Escalation;
using Parley.Agents.Events;
using Parley.Agents.Planning;
using Parley.Agents.Remembering;
using Parley.Agents.Runs;

namespace Parley.Agents.Loop;

/// <summary>Where a run stands: a fold over its log.</summary>
internal sealed record RunState
{
    /// <summary>When it started, or last went on after a wait; null before it has started.</summary>
    public DateTime? WorkingSince { get; private init; }

    /// <summary>It has settled to wait, and has not gone on since.</summary>
    public bool IsWaiting { get; private init; }

    public DateTime? WaitsUntil { get; private init; }

    public InputScreened? Screened { get; private init; }

    /// <summary>Null until the search has been made.</summary>
    public IReadOnlyList<Source>? Sources { get; private init; }

    /// <summary>What the search tool has found besides, numbered on from those.</summary>
    public ImmutableList<Source> Searched { get; private init; } = [];

    public IReadOnlyList<Source> AllSources => [.. Sources ?? [], .. Searched];

    /// <summary>Null until they have been recalled.</summary>
    public IReadOnlyList<Recollection>? Memories { get; private init; }

    /// <summary>The tools that searches of the toolsets have found, oldest first.</summary>
    public ImmutableList<string> FoundTools { get; private init; } = [];

    public bool HasUsedSkills { get; private init; }

    /// <summary>The number of the latest attempt at a step, whatever became of it.</summary>
    public int LastStep { get; private init; }

    /// <summary>The text of a step that has not finished; null when there is no such step.</summary>
    public ImmutableList<string>? OpenText { get; private init; }

    /// <summary>The steps that finished.</summary>
    public ImmutableList<Step> Steps { get; private init; } = [];

    public Plan? Plan { get; private init; }

    public JsonElement? Json { get; private init; }

    public ImmutableList<Citation> Citations { get; private init; } = [];

    /// <summary>Of its own model calls, its judges' and those of the agents that it called.</summary>
    public Usage Usage { get; private init; } = Usage.None;

    /// <summary>The part of that which its judges and those agents used.</summary>
    public Usage UsageBesideSteps { get; private init; } = Usage.None;

    public RunError? Error { get; private init; }

    public RunEscalated? Escalated { get; private init; }

    public bool IsMoodChecked { get; private init; }

    /// <summary>The latest step's calls, and those of its scripts. Every earlier one has its result.</summary>
    public IEnumerable<Call> Calls => Steps is [.., var last] ? last.Calls.SelectMany(call => call.WithInner) : [];

    public IEnumerable<Call> AllCalls => Steps.SelectMany(step => step.Calls).SelectMany(call => call.WithInner);

    /// <summary>The step that answered, by calling no tool.</summary>
    public Step? Answer => Steps is [.., { Purpose: Purpose.Answer, Calls: [], Rejection: null } last] ? last : null;

    /// <summary>The steps since the plan last changed; without a plan, all.</summary>
    public ImmutableList<Step> Fresh => Steps.GetRange(StepsBeforePlan, Steps.Count - StepsBeforePlan);

    /// <summary>The tries at the present plan or answer that were turned down.</summary>
    public IEnumerable<Step> Rejected => Fresh.Where(step => step.Rejection is not null);

    public string? Model => Steps.FindLast(step => step.Finished.Model is not null)?.Finished.Model;

    public IEnumerable<PendingCall> Pending =>
        Calls.SelectMany(call => call.Pending).Select(call => call with { ExpiresAt = WaitsUntil });

    private Purpose OpenPurpose { get; init; }

    private int StepsBeforePlan { get; init; }

    public static RunState Of(IEnumerable<RunEvent> log) =>
        log.Aggregate(new RunState(), (state, next) => state.Apply(next));

    public RunState Apply(RunEvent happened) => happened switch
    {
        RunStarted started => this with { WorkingSince = started.At },
        RunResumed resumed => this with { WorkingSince = resumed.At, IsWaiting = false, WaitsUntil = null },
        RunForked => this with { Usage = Usage.None, UsageBesideSteps = Usage.None },
        RunSettled { Run.Pending: [var first, ..] } => this with { IsWaiting = true, WaitsUntil = first.ExpiresAt },
        InputScreened screened => this with { Screened = screened },
        SourcesFound found => this with { Sources = found.Sources },
        SourcesAdded added => this with { Searched = Searched.AddRange(added.Sources) },
        MemoriesRecalled recalled => this with { Memories = recalled.Memories },
        ToolsFound found => this with { FoundTools = FoundTools.AddRange(found.Names) },
        SkillUsed => this with { HasUsedSkills = true },
        GuardrailChecked verdict => Charged(verdict.Usage),
        MoodChecked mood => Charged(mood.Usage) with { IsMoodChecked = true },
        RunEscalated escalated => this with { Escalated = escalated },
        PlanUpdated updated => this with { Plan = updated.Plan, StepsBeforePlan = Steps.Count },
        OutputValidated validated => this with { Json = validated.Json },
        Cited cited => this with { Citations = Citations.Add(cited.Citation) },
        StepStarted started => this with { LastStep = started.Step, OpenText = [], OpenPurpose = started.Purpose },
        TextDelta delta => this with { OpenText = OpenText?.Add(delta.Text) },
        StepFinished finished => Finished(finished),
        StepFailed failed => this with { Error = failed.Error },
        StepDiscarded when OpenText is not null => this with { OpenText = null },
        StepDiscarded rejection => WithLastStep(step => step with { Rejection = rejection }),
        ToolFinished finished => ApplyToCalls(finished).Charged(finished.Usage),
        CallReviewed or ToolCalled or CallHalted or CallRetried or CallWaiting or ScriptRound or ToolLogged
            or Events.Answer => ApplyToCalls(happened),
        _ => this,
    };

    public bool WaitsFor(Answer answer) => Pending.Any(call => call.CallId == answer.CallId && answer switch
    {
        // A user's approval that comes twice must not pass for the operator's that the call has since come to need.
        ApprovalDecided { Approver: var asked } =>
            call.Kind is PendingKind.Approval && (asked ?? call.Approver) == call.Approver,
        CallConnected => call.Kind is PendingKind.Connection,
        _ => call.Kind is not PendingKind.Approval,
    });

    /// <summary>The event that fails the run, in the step that is open or else in the next.</summary>
    public StepFailed Failure(RunError error) => new(LastStep + (OpenText is null ? 1 : 0), error);

    /// <summary>The text is that of the latest step that the user sees, even one that was cut short.</summary>
    public RunOutcome Outcome()
    {
        var text = OpenText is null
            ? Steps.FindLast(step => step is { IsShown: true, Rejection: null })?.Text ?? ""
            : string.Concat(OpenText);
        return new(new(text, Json, Citations), [.. Pending], Usage, Model, Error);
    }

    private RunState Finished(StepFinished finished) => this with
    {
        OpenText = null,
        Usage = Usage.Plus(finished.Usage),
        Steps = Steps.Add(new(
            OpenPurpose, finished.Unsent ?? string.Concat(OpenText ?? []), finished,
            [.. finished.Calls.Select(Call.From)])),
    };

    private RunState Charged(Usage? used) =>
        this with { Usage = Usage.Plus(used), UsageBesideSteps = UsageBesideSteps.Plus(used) };

    private RunState ApplyToCalls(RunEvent happened) =>
        WithLastStep(step => step with { Calls = step.Calls.ConvertAll(call => call.Apply(happened)) });

    private RunState WithLastStep(Func<Step, Step> change) =>
        this with { Steps = Steps.SetItem(Steps.Count - 1, change(Steps[^1])) };
}

internal sealed record Step(Purpose Purpose, string Text, StepFinished Finished, ImmutableList<Call> Calls)
{
    public StepDiscarded? Rejection { get; init; }

    /// <summary>Its text is for the user.</summary>
    public bool IsShown => Purpose is Purpose.Answer or Purpose.Planned;
}
