using System.Text.Json;
using System.Text.Json.Serialization;
using System.Text.RegularExpressions;
using Parley.ServiceDefaults.Http;
using Parley.ServiceDefaults.Redaction;
using Parley.ServiceDefaults.Text;
using Parley.Tools.Calls;
using Parley.Tools.Secrets;

namespace Parley.Tools.Audit;

/// <summary>One call as the audit log has it. It has no outcome while it runs, or if its process died.</summary>
internal sealed partial record AuditEntry(
    string Id, [property: JsonIgnore] string Tenant, string? User, string KeyId, string? Agent, string? RunId,
    string Tool, int Version, string Effect, JsonElement Arguments, string? ApprovedBy, DateTime StartedAt,
    string? Outcome, int Attempts, double? DurationMs)
{
    private const int MaxArgumentBytes = 8 * 1024;

    public static AuditEntry Of(CallRequest request, DateTimeOffset now)
    {
        var (caller, tool, _) = request;
        return new(
            IdAt(now), caller.Tenant, caller.User, caller.KeyId, caller.Agent, caller.RunId, tool.Name, tool.Version,
            WireJson.NameOf(tool.Effect), Arguments: default,
            request.ApprovedBy is { } approver ? WireJson.NameOf(approver) : null, now.UtcDateTime, Outcome: null,
            Attempts: 0, DurationMs: null);
    }

    /// <summary>With the arguments that the tool got or, for a call that was not admitted, those asked for.</summary>
    public AuditEntry With(CallRequest request, ToolCall? call)
    {
        var text = request.Caller.RedactJson(call?.Arguments.GetRawText() ?? request.Arguments);
        var masked = Credential().Replace(StorableText.Cut(text, ResultCap.MaxBytes + 2), $"$1\"{Revealed.Mask}\"");
        return this with
        {
            Arguments = ResultCap.Apply(new(masked, IsJson: true), MaxArgumentBytes),
            Attempts = call?.Attempts ?? 0,
        };
    }

    // Finer than the millisecond of other ids, so that one caller's calls are listed in their order.
    private static string IdAt(DateTimeOffset now) => $"tc_{now.UtcTicks:x16}{Random.Shared.NextInt64():x16}";

    [GeneratedRegex(
        """((?:password|secret|token|api[_-]?key|authorization)"\s*:\s*)"(?>(?:[^"\\]|\\.)*)"?""",
        RegexOptions.IgnoreCase)]
    private static partial Regex Credential();
}
