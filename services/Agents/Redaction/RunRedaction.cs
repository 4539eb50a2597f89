using System.Text.Json;
using Parley.Agents.Events;
using Parley.Agents.Runs;
using Parley.Agents.Traces;
using Parley.ServiceDefaults.Identity;
using Parley.ServiceDefaults.Redaction;

namespace Parley.Agents.Redaction;

/// <summary>
/// Applies a tenant's redaction to what a run takes from a user, a model or a tool. A run works from what it has
/// stored, so nothing later in it sees the original. A model's text is redacted as it streams, by its output gate.
/// </summary>
internal static class RunRedaction
{
    public static RunRequest Redact(this Caller caller, RunRequest request) => caller.Redaction is null
        ? request
        : request with
        {
            History = [.. request.History.Select(caller.Redact)],
            Variables = request.VariablesAreFromKey
                ? request.Variables
                : request.Variables.ToDictionary(variable => variable.Key, variable => caller.Redact(variable.Value)),
        };

    public static TEvent Redact<TEvent>(this Caller caller, TEvent happened) where TEvent : RunEvent =>
        caller.Redaction is null ? happened : (TEvent)Redacted(caller, happened);

    private static RunEvent Redacted(Caller caller, RunEvent happened) => happened switch
    {
        StepFinished step => step with
        {
            Calls = [.. step.Calls.Select(call => call with { Arguments = caller.RedactJson(call.Arguments) })],

            // Signed reasoning cannot be changed, but Inference can go on without it.
            ProviderState = step.ProviderState is { } state && caller.RedactJson(state) == state ? state : "",
        },
        ToolFinished outcome => outcome with
        {
            Result = caller.Redact(outcome.Result),
            Error = outcome.Error is { } error ? error with { Message = caller.Redact(error.Message) } : null,
        },
        CallAnswered answer => answer with { Outcome = caller.Redact(answer.Outcome) },
        ApprovalDecided decision => decision with
        {
            Arguments = decision.Arguments is { } changed ? caller.Redact(changed) : default(JsonElement?),
            Reason = caller.Redact(decision.Reason),
        },
        ToolProgress progress => progress with { Message = caller.Redact(progress.Message) },
        ToolLogged console => console with { Lines = [.. console.Lines.Select(line => caller.Redact(line))] },
        _ => happened,
    };

    private static LoggedMessage Redact(this Caller caller, LoggedMessage message) => message with
    {
        Text = caller.RedactJson(message.Text),
        ToolCalls = message.ToolCalls?
            .Select(call => call with { Arguments = caller.RedactJson(call.Arguments) }).ToList(),
    };
}
