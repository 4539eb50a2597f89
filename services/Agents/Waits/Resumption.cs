using System.Text.Json;
using System.Text.Json.Serialization;
using Parley.Agents.Events;
using Parley.Agents.Runs;
using Parley.ServiceDefaults.Errors;
using Parley.ServiceDefaults.Http;

namespace Parley.Agents.Waits;

/// <summary>
/// An answer to a call that waits: a decision for an approval or a connection, and a result or an error for the rest.
/// </summary>
internal sealed record Resumption(
    string CallId, bool? Approved = null, JsonElement? Arguments = null, string? Reason = null, string? Error = null)
    : IValidated
{
    private const int MaxResultLength = 128 * 1024;

    /// <summary>Not nullable, because JSON's null is a result too.</summary>
    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingDefault)]
    public JsonElement Result { get; init; }

    private bool HasResult => Result.ValueKind is not JsonValueKind.Undefined;

    public void Validate(FieldErrors errors)
    {
        errors.RequiredText("call_id", CallId, maxLength: 1000);
        errors.Check(
            "approved", Approved is not null || HasResult || Error is not null,
            "is required for an approval, as \"result\" or \"error\" is for a question or a client tool");
        errors.Check("arguments", Arguments is null or { ValueKind: JsonValueKind.Object }, "must be an object");
        errors.Text("reason", Reason, maxLength: 4000);
        errors.Text("error", Error, maxLength: 4000);
        errors.Text("result", HasResult ? Result.GetRawText() : null, MaxResultLength);
    }

    public Answer To(PendingCall call) => call.Kind switch
    {
        PendingKind.Approval => new ApprovalDecided(
            CallId,
            Approved ?? throw Problems.Invalid("approved", "is required, because this call waits for approval"),
            Approved is true && Arguments is { } changed ? Compact(changed) : null,
            Reason)
        {
            Approver = call.Approver,
        },
        PendingKind.Connection => Approved switch
        {
            true => new CallConnected(CallId),
            false => new CallAnswered(CallId, ToolFinished.Failure(
                CallId, "declined",
                $"The call was skipped, because {call.Integration} is not connected. {Reason}".Trim())),
            null => throw Problems.Invalid("approved", "is required: false skips the call, and true tries it again"),
        },
        _ when Error is not null => new CallAnswered(CallId, ToolFinished.Failure(CallId, "client_error", Error)),
        _ when Approved is false => new CallAnswered(
            CallId, ToolFinished.Failure(CallId, "declined", $"The user declined to answer. {Reason}".Trim())),
        _ when HasResult => new CallAnswered(CallId, new(CallId, Compact(Result), Error: null)),
        _ => throw Problems.Invalid("result", "is required, because this call waits for an answer"),
    };

    private static JsonElement Compact(JsonElement value) => WireJson.ToElement(value);
}
