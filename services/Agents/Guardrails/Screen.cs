using System.Diagnostics;
using System.Text.Json;
using System.Text.RegularExpressions;
using Parley.Agents.Events;
using Parley.Agents.Loop;
using Parley.Agents.Runs;
using Parley.ServiceDefaults.Errors;
using Parley.ServiceDefaults.Text;

namespace Parley.Agents.Guardrails;

internal enum Verdict
{
    Passed,
    Flagged,
    Redacted,
    Rewritten,
    Blocked,

    /// <summary>The check itself did not work.</summary>
    Failed,
}

/// <param name="Content">As it may pass, unless it is stopped.</param>
/// <param name="Stop">Why it may not pass.</param>
/// <param name="Verdicts">To be logged together with what follows from them.</param>
internal sealed record Screening(JsonElement Content, RunError? Stop, IReadOnlyList<RunEvent> Verdicts)
{
    public string Text => Content.ToString();
}

/// <summary>Passes content through an agent's guardrails in order, each seeing what the one before left.</summary>
internal sealed class Screen(IEnumerable<IGuardrailCheck> checks)
{
    private const int MaxReasonLength = 1000;

    private readonly Dictionary<GuardrailType, IGuardrailCheck> _checks = checks.ToDictionary(check => check.Type);

    public Task<Screening> CheckAsync(ActiveRun run, Subject subject, CancellationToken cancellation) =>
        CheckAsync(run, subject, applies: _ => true, cancellation);

    public async Task<Screening> CheckAsync(
        ActiveRun run, Subject subject, Predicate<GuardrailType> applies, CancellationToken cancellation)
    {
        List<RunEvent> verdicts = [];
        foreach (var guardrail in run.Order.GuardrailsOn(subject.Stage).Where(rule => applies(rule.Type!.Value)))
        {
            using var span = RunTelemetry.StartGuardrail(guardrail, subject.Stage);
            var start = Stopwatch.GetTimestamp();
            var (verdict, finding) = await JudgeAsync(run, guardrail, subject, cancellation);
            var reason =
                finding.Objection is { } text ? StorableText.Clean(StorableText.Cut(text, MaxReasonLength)) : null;
            RunTelemetry.Checked(guardrail, subject.Stage, verdict);
            verdicts.Add(new GuardrailChecked(
                guardrail.Name!, subject.Stage, verdict, reason, subject.Step, subject.CallId, finding.Usage,
                Math.Round(Stopwatch.GetElapsedTime(start).TotalMilliseconds, 1)));

            if (StopFor(guardrail, subject.Stage, verdict) is { } stop)
            {
                return new(default, stop, verdicts);
            }

            if (verdict is Verdict.Redacted or Verdict.Rewritten)
            {
                subject = subject with { Content = finding.Replacement!.Value };
            }
        }

        return new(subject.Content, Stop: null, verdicts);
    }

    // The reason may give a pattern or a policy away, so it is in the trace and not in the error.
    private static RunError? StopFor(Guardrail guardrail, Stage stage, Verdict verdict) => verdict switch
    {
        Verdict.Blocked => new(
            RunError.Blocked, guardrail.Message ?? $"The guardrail \"{guardrail.Name}\" blocked {Describe(stage)}."),
        Verdict.Failed when guardrail is { FailOpen: not true, Action: not GuardrailAction.Flag } => new(
            RunError.Unchecked,
            $"The guardrail \"{guardrail.Name}\" could not check {Describe(stage)}. The run's trace has the cause."),
        _ => null,
    };

    // A budget or a plan fails the run under its own name, and must not open a guardrail that may fail open.
    private static bool IsFaultOfCheck(Exception failure) => failure is RegexMatchTimeoutException
        || (Problems.From(failure) is { IsTransient: false } problem && RunError.RefusalStatus(problem.Code) is null);

    private static string Describe(Stage stage) => stage switch
    {
        Stage.Input => "the message",
        Stage.Passage => "a passage",
        Stage.Output => "the answer",
        Stage.ToolCall => "the call, which was not made",
        _ => "the result of the call, which was made",
    };

    private async Task<(Verdict, Finding)> JudgeAsync(
        ActiveRun run, Guardrail guardrail, Subject subject, CancellationToken cancellation)
    {
        try
        {
            var finding = await _checks[guardrail.Type!.Value].CheckAsync(run.Caller, guardrail, subject, cancellation);
            var verdict = (finding, guardrail.Action) switch
            {
                ({ Objection: null, Replacement: null }, _) => Verdict.Passed,
                (_, GuardrailAction.Flag) => Verdict.Flagged,
                ({ Objection: null }, _) => Verdict.Rewritten,
                (_, GuardrailAction.Redact) => Verdict.Redacted,
                _ => Verdict.Blocked,
            };
            return (verdict, finding);
        }
        catch (Exception failure) when (IsFaultOfCheck(failure))
        {
            return (Verdict.Failed, new(Problems.From(failure)?.Message ?? "A pattern took too long."));
        }
    }
}

internal static class GuardrailSetup
{
    public static void AddGuardrails(this WebApplicationBuilder builder) => builder.Services
        .AddSingleton<Screen>()
        .AddSingleton<InputScreen>()
        .AddSingleton<IGuardrailCheck, LengthCheck>()
        .AddSingleton<IGuardrailCheck, DenyCheck>()
        .AddSingleton<IGuardrailCheck, PiiCheck>()
        .AddSingleton<IGuardrailCheck, JudgeCheck>()
        .AddSingleton<IGuardrailCheck, HookCheck>();
}
