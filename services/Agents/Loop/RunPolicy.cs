using Parley.Agents.Calls;
using Parley.Agents.Definitions;
using Parley.Agents.Escalation;
using Parley.Agents.Events;
using Parley.Agents.Guardrails;
using Parley.Agents.Planning;
using Parley.Agents.Runs;

namespace Parley.Agents.Loop;

/// <summary>
/// What a run does next. It is asked only between actions, so whatever is under way in the state was interrupted.
/// </summary>
internal static class RunPolicy
{
    public const int MaxParallelCalls = 16;

    private static readonly RunError Expired = new("expired", "Nobody answered in time, so this was not done.");

    public static NextAction Next(RunState run, RunOrder order, DateTime now, bool cancelRequested) => run switch
    {
        // An end that is in the log outranks a cancel, so that the transcript is the same on every attempt.
        { Error: not null } => new NextAction.Settle(RunStatus.Failed),
        { Escalated: not null } => new NextAction.Settle(RunStatus.Completed),
        { Answer: not null, Json: null } when order.Agent.OutputSchema is not null => new NextAction.CheckOutput(),
        { Answer: not null } => new NextAction.Settle(RunStatus.Completed),
        _ when cancelRequested => new NextAction.Settle(RunStatus.Cancelled),
        { WorkingSince: null } =>
            Record(new RunStarted(order.Header.Id, order.Header.ConversationId, order.Header.Agent, now)),
        { IsWaiting: true } => AfterWaiting(run, now),
        { OpenText: not null } => Record(new StepDiscarded(run.LastStep)),
        _ when In(run, CallStage.Refused) is [_, ..] calls => Record([.. calls.SelectMany(Refuse)]),
        _ when RunLimits.Deadline(run, order.Agent) <= now => Record(run.Failure(RunLimits.TimedOut(order.Agent))),
        _ when NeedsScreening(run, order) => new NextAction.ScreenInput(),
        _ when In(run, CallStage.Answered) is [_, ..] calls => new NextAction.Deliver(calls),
        _ when In(run, CallStage.Unreviewed) is [_, ..] calls => new NextAction.Review(calls),
        _ when In(run, CallStage.Ready) is [_, ..] calls => new NextAction.CallTools(calls),
        _ when Triggers.InCalls(run) is { } cause => Record(RunEscalated.For(cause, order.Agent.Escalation!)),
        _ when run.Pending.Any() => new NextAction.Settle(RunStatus.Waiting),
        _ => NextStep(run, order),
    };

    public static bool NeedsScreening(RunState run, RunOrder order) => run.Screened is null
        && (order.GuardrailsOn(Stage.Input).Any()
            || (order.Request.History is [_, ..] && order.GuardrailsOn(Stage.ToolResult).Any()));

    /// <summary>Leaves nothing open in a run that ends, so that its transcript has no call without a result.</summary>
    public static IEnumerable<RunEvent> Close(RunState run) =>
    [
        .. run.Calls.Where(call => call.Stage is not CallStage.Done).SelectMany(call => call.Failure(new(
            "cancelled",
            call.Intended
                ? "The run ended during this call, which may or may not have taken effect."
                : "The run ended before this call was made."))),
        .. run.Plan is { } plan && !plan.Halted().Steps.SequenceEqual(plan.Steps)
            ? [new PlanUpdated(plan.Halted())]
            : Array.Empty<RunEvent>(),
    ];

    private static NextAction AfterWaiting(RunState run, DateTime now) =>
        !run.Pending.Any() ? Record(new RunResumed(now))
        : run.WaitsUntil <= now ? new NextAction.Expire(
        [
            new RunResumed(now),
            .. run.Calls.Where(call => call.Stage is CallStage.Waiting).SelectMany(call => call.Failure(Expired)),
        ])
        : new NextAction.Settle(RunStatus.Waiting);

    private static NextAction NextStep(RunState run, RunOrder order)
    {
        var agent = order.Agent;
        var next = agent.Mode is AgentMode.Plan
            ? PlanPolicy.Next(run)
            : new NextAction.CallModel(run.LastStep + 1, Purpose.Answer);
        return next is NextAction.CallModel && RunLimits.Reached(run, agent) is { } limit
            ? Record(Triggers.AtLimit(order.Escalation(), limit) is { } cause
                ? RunEscalated.For(cause, agent.Escalation!)
                : run.Failure(limit))
            : next;
    }

    private static IEnumerable<RunEvent> Refuse(Call call) => call.Failure(call.Refusal!);

    private static NextAction.Record Record(params RunEvent[] events) => new(events);

    private static List<Call> In(RunState run, CallStage stage) =>
        [.. run.Calls.Where(call => call.Stage == stage).Take(MaxParallelCalls)];
}
