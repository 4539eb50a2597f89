using System.Text.Json;
using System.Text.Json.Serialization;
using Parley.ServiceDefaults.Text;
using Parley.Tools.Approvals;
using Parley.Tools.Connections;
using Parley.Tools.Secrets;

namespace Parley.Tools.Calls;

/// <summary>Holds either a result, which may be JSON's null, or an error.</summary>
internal sealed record CallOutcome(
    [property: JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingNull)] JsonElement? Result = null,
    [property: JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingNull)] CallError? Error = null,
    [property: JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingNull)] IReadOnlyList<string>? Logs = null);

internal sealed record CallError(
    string Code,
    string Message,
    [property: JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingNull)] Approver? Approver = null,
    [property: JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingNull)] SignIn? SignIn = null)
{
    private const int MaxMessageLength = 1000;

    public static CallError Of(ToolFailure failure, Revealed? secrets = null)
    {
        var message = StorableText.Cut(secrets?.Redact(failure.Message) ?? failure.Message, MaxMessageLength);
        return new(failure.Code, StorableText.Clean(message), failure.Approver, failure.SignIn);
    }
}
