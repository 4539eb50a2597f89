using Parley.Agents.Calls;
using Parley.Agents.Events;
using Parley.Agents.Runs;

namespace Parley.Agents.Traces;

/// <summary>Reads a run's steps from its log. Times are those of the commits, so each is exact to about one.</summary>
internal static class TraceReader
{
    public static IReadOnlyList<GuardrailChecked> FirstVerdicts(IEnumerable<LoggedEvent> log) =>
    [
        .. log.Select(entry => entry.Event).TakeWhile(next => next is not StepStarted).OfType<GuardrailChecked>(),
    ];

    public static IEnumerable<StepTrace> Steps(IReadOnlyList<LoggedEvent> log)
    {
        var entries = log.ToList();
        var forked = entries.FindIndex(entry => entry.Event is RunForked);
        LoggedRequest? request = null;
        for (int start = NextStep(0), end; start < entries.Count; start = end)
        {
            end = NextStep(start + 1);
            var started = (StepStarted)entries[start].Event;
            request = started.Request?.After(request) ?? request;
            var step = new StepTrace(
                started.Step, started.Purpose, entries[start].At, started.Request is null ? null : request);
            yield return Read(step with { Replayed = start < forked }, entries[start..end]);
        }

        int NextStep(int from) =>
            entries.FindIndex(from, entry => entry.Event is StepStarted) is >= 0 and var found ? found : entries.Count;
    }

    private static StepTrace Read(StepTrace step, List<LoggedEvent> log)
    {
        var events = log.ConvertAll(entry => entry.Event);
        var finished = events.OfType<StepFinished>().FirstOrDefault();
        var discarded = events.OfType<StepDiscarded>().FirstOrDefault();
        var failure = events.OfType<StepFailed>().FirstOrDefault(failed => failed.Step == step.Step)?.Error;
        var status = failure is not null ? StepStatus.Failed
            : discarded is not null ? StepStatus.Discarded
            : finished is not null ? StepStatus.Finished
            : events[^1] is RunSettled ? StepStatus.Cancelled
            : StepStatus.Running;
        return step with
        {
            Status = status,
            StopReason = failure?.ToStopReason() ?? finished?.StopReason ?? status switch
            {
                StepStatus.Running => null,
                StepStatus.Cancelled => StopReason.Cancelled,
                _ => StopReason.Error,
            },
            Error = failure
                ?? (discarded is null ? null : new(discarded.Reason, discarded.Feedback ?? "The call was made again.")),
            Model = finished?.Model,
            Reply = new(
                finished?.Unsent ?? string.Concat(events.OfType<TextDelta>().Select(delta => delta.Text)),
                string.Concat(events.OfType<ReasoningDelta>().Select(delta => delta.Text))),
            Usage = finished?.Usage,
            FirstTokenMs = Between(step.StartedAt, TimeOf(log, happened => happened is TextDelta or ReasoningDelta)),
            DurationMs = Between(
                step.StartedAt,
                TimeOf(log, happened => happened is StepFinished or StepFailed or StepDiscarded or RunSettled)),
            Calls =
            [
                .. (finished?.Calls ?? [])
                    .Select(request => events.Aggregate(Call.From(request), (call, next) => call.Apply(next)))
                    .SelectMany(call => call.Inner.Prepend(call))
                    .Select(call => Read(call, log)),
            ],
            Guardrails = [.. events.OfType<GuardrailChecked>()],
        };
    }

    private static CallTrace Read(Call call, List<LoggedEvent> log)
    {
        var start = TimeOf(log, happened => happened is ToolCalled called && called.CallId == call.Id);
        var end = TimeOf(log, happened => ReferenceEquals(happened, call.Result));
        return new(
            call.Id, call.Request.Name, call.Arguments, call.Decision,
            call.Result is { Error: null } outcome ? outcome.Result : null, call.Result?.Error, call.Result?.RunId,
            call.Result?.Usage, call.Result?.Replayed is true, start, Between(start, end))
        {
            ParentId = call.ParentId,
            Logs = call.Logs,
        };
    }

    private static DateTime? TimeOf(List<LoggedEvent> log, Func<RunEvent, bool> isIt) =>
        log.Find(entry => isIt(entry.Event))?.At;

    private static double? Between(DateTime? start, DateTime? end) =>
        end - start is { } taken ? Math.Round(taken.TotalMilliseconds, 1) : null;
}
