using System.Text.Json;
using Parley.Agents.Calls;
using Parley.Agents.Citations;
using Parley.Agents.Events;
using Parley.Agents.Loop;
using Parley.Agents.Runs;
using Parley.Contracts.Chat;
using Parley.ServiceDefaults.Http;

namespace Parley.Agents.Context;

/// <summary>A run's steps as chat messages, once each of their calls has a result.</summary>
internal static class RunMessages
{
    /// <summary>What the run adds to the conversation: its calls, and the text that the user was left with.</summary>
    public static IEnumerable<Message> ForTranscript(RunState state)
    {
        var kept = state.Steps
            .Where(IsKept)
            .SelectMany(step => Of(step.IsShown ? step : step with { Text = "" }));
        return state.OpenText is [_, ..] cutShort
            ? kept.Append(new() { Role = "assistant", Text = string.Concat(cutShort) })
            : kept;
    }

    public static bool IsKept(Step step) => step.Rejection is null && (step.IsShown || step.Calls is [_, ..]);

    /// <summary>
    /// A reply that was turned down is followed by the reason. Only with the sources does a search's result hold its
    /// passages, which the transcript must not keep.
    /// </summary>
    public static IEnumerable<Message> Of(Step step, IReadOnlyList<Source>? sources = null)
    {
        yield return new()
        {
            Role = "assistant",
            Text = step.Text,
            ToolCalls = { step.Calls.Select(ToToolCall) },
            ProviderState = step.Finished.ProviderState,
        };
        foreach (var call in step.Calls)
        {
            var text = sources is not null && call is { Kind: ToolKind.Search, Result.Error: null }
                ? SearchCalls.Show(call.Result.Result, sources)
                : TextOf(call);
            yield return new() { Role = "tool", ToolCallId = call.Id, Text = text };
        }

        if (step.Rejection?.Feedback is { } feedback)
        {
            yield return new() { Role = "user", Text = feedback };
        }
    }

    // The model reads the console of its own scripts, unless a guardrail has kept their result from it.
    private static string TextOf(Call call) => (call.Result!, call.Kind is ToolKind.Script ? call.Logs : null) switch
    {
        ({ Error: null } outcome, null) => outcome.Result.GetRawText(),
        ({ Error: null } outcome, var logs) => WireJson.Write(new { outcome.Result, Logs = logs }),
        ({ Error: { } error }, { } logs) when error.ToStopReason() is not StopReason.Guardrail =>
            WireJson.Write(new { Error = error, Logs = logs }),
        var (outcome, _) => WireJson.Write(new { outcome.Error }),
    };

    // Several providers refuse a history in which arguments are not an object. The result says what was wrong.
    private static ToolCall ToToolCall(Call call) => new()
    {
        Id = call.Id,
        Name = call.Request.Name,
        Arguments = call.ShownArguments.ValueKind is JsonValueKind.Object ? call.ShownArguments.GetRawText() : "{}",
    };
}
