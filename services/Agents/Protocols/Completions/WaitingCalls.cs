using System.Globalization;
using System.Text.Json;
using System.Text.RegularExpressions;
using Parley.Agents.Output;
using Parley.Agents.Runs;
using Parley.Agents.Waits;
using Parley.ServiceDefaults.Errors;
using Parley.ServiceDefaults.Http;
using Parley.ServiceDefaults.Json;

namespace Parley.Agents.Protocols.Completions;

/// <summary>
/// What a run waits for, as tool calls. A call's id names the run and the wait, so a stateless client finds its way
/// back with nothing else, and gets the same reply when it repeats a request.
/// </summary>
/// <param name="EventId">Of <c>run.waiting</c>.</param>
/// <param name="Run">As it was then.</param>
/// <param name="IsOperator">The client may decide on any approval.</param>
internal sealed partial record WaitingCalls(int EventId, Run Run, bool IsOperator)
{
    private const string RequestApproval = "request_approval";
    private const string AwaitApproval = "await_approval";
    private const string AwaitConnection = "await_connection";
    private const string RunPrefix = "run_";

    public bool NeedsSomebodyElse => Run.Pending.Any(call => IsForSomebodyElse(call) || call.Connection is not null);

    /// <summary>Parley makes calls of this function, and no model does.</summary>
    public static bool IsParleys(string? function) => function is RequestApproval or AwaitApproval or AwaitConnection;

    /// <summary>Null for an id that Parley did not make.</summary>
    public static (string Run, int EventId)? Locate(string id) => Id().Match(id) is { Success: true, Groups: var parts }
        ? (RunPrefix + parts[1].Value, int.Parse(parts[2].ValueSpan, CultureInfo.InvariantCulture))
        : null;

    public IEnumerable<CompletionCall> ToCalls() => Run.Pending.Select((call, index) => new CompletionCall(
        IdOf(index),
        call.Kind switch
        {
            PendingKind.Approval => new(
                IsForSomebodyElse(call) ? AwaitApproval : RequestApproval,
                WireJson.Write(new { call.Name, call.Arguments })),
            PendingKind.Connection => new(
                AwaitConnection,
                WireJson.Write(new { call.Name, call.Arguments, call.Connection, call.Integration, call.Url })),
            _ => new(call.Name, WireJson.Write(call.Arguments)),
        }));

    /// <summary>The answers in a request's last tool messages. Each call needs exactly one, as with OpenAI.</summary>
    public List<(PendingCall Call, Resumption Answer)> ReadAnswers(IReadOnlyList<CompletionMessage?> messages)
    {
        var open = Run.Pending.Index().ToDictionary(call => IdOf(call.Index), call => call.Item);
        List<(PendingCall, Resumption)> answers = [];
        for (var index = messages.Count - 1; index >= 0 && messages[index] is { Role: Roles.Tool } message; index--)
        {
            if (!open.Remove(message.ToolCallId!, out var call))
            {
                throw Problems.Invalid(
                    $"messages[{index}].tool_call_id", "must name a call of the agent's last reply, each only once");
            }

            if (call.Kind is PendingKind.Connection)
            {
                // Anything but a refusal leaves the call to wait for its connection.
                if (ModelJson.Parse(message.Text()) is { } json && ReadDecision(call, json) is { Approved: false } skip)
                {
                    answers.Add((call, skip));
                }
            }
            else if (!IsForSomebodyElse(call))
            {
                answers.Add((call, Read(call, message.Text()) ?? throw Problems.Invalid(
                    $"messages[{index}].content",
                    """must be JSON such as {"approved": true} or {"approved": false, "reason": "…"}""")));
            }
        }

        return open.Count == 0
            ? answers
            : throw Problems.Invalid("messages", $"needs a tool message for the call {open.Keys.First()}");
    }

    private static Resumption? Read(PendingCall call, string content) => (call.Kind, ModelJson.Parse(content)) switch
    {
        (PendingKind.Approval, var decision) => decision is { } json ? ReadDecision(call, json) : null,
        (PendingKind.ClientTool, { } result) => new(call.CallId) { Result = result },
        _ => new(call.CallId) { Result = WireJson.ToElement(content) },
    };

    private static Resumption? ReadDecision(PendingCall call, JsonElement decision)
    {
        var (approved, arguments) = (decision.Field("approved"), decision.Field("arguments"));
        var isChanged = arguments.ValueKind is not (JsonValueKind.Undefined or JsonValueKind.Null);
        return approved.ValueKind is JsonValueKind.True or JsonValueKind.False
            ? new(call.CallId, approved.GetBoolean(), isChanged ? arguments : null, decision.Field("reason").Text())
            : null;
    }

    private bool IsForSomebodyElse(PendingCall call) => call.Approver is Approver.Operator && !IsOperator;

    // Short, because a client may take its history on to OpenAI, which allows 40 characters.
    private string IdOf(int index) => $"{Run.Id[RunPrefix.Length..]}-{EventId}-{index}";

    [GeneratedRegex(@"\A([0-9a-f]{32})-([1-9][0-9]{0,8})-[0-9]+\z")]
    private static partial Regex Id();
}
