using System.Text.Json.Serialization;
using Parley.Gateway.Proxy;
using Parley.ServiceDefaults.Errors;
using Parley.ServiceDefaults.Redaction;

namespace Parley.Gateway.Privacy;

/// <summary>A misspelt field is refused, since ignoring it would keep what the tenant believes gone.</summary>
/// <param name="RetentionDays">How long each kind of data is kept.</param>
/// <param name="Redact">The kinds of personal data to take out before anything is stored.</param>
/// <param name="Keep">Values that are not redacted, such as the tenant's own address.</param>
[JsonUnmappedMemberHandling(JsonUnmappedMemberHandling.Disallow)]
internal sealed record PrivacySettings(
    RetentionDays? RetentionDays = null, IReadOnlyList<PiiKind>? Redact = null, IReadOnlyList<string>? Keep = null)
    : IValidated
{
    private const int MaxDays = 36_500;

    // They travel in a header, with the caller's identity.
    private const int MaxKept = 20;
    private const int MaxKeptLength = 80;

    public PrivacySettings WithDefaults() => new(RetentionDays ?? new(), [.. (Redact ?? []).Distinct()], Keep ?? []);

    public RedactionRules? ToRules() => Redact is [_, ..] ? new(Redact, Keep ?? []) : null;

    public void Validate(FieldErrors errors)
    {
        foreach (var (kind, _, days) in RetentionDays?.Periods() ?? [])
        {
            errors.Range<int>($"retention_days.{kind}", days, 1, MaxDays);
        }

        errors.Check("keep", Keep?.Count is not > MaxKept, $"can have at most {MaxKept} entries");
        foreach (var (index, value) in (Keep ?? []).Take(MaxKept).Index())
        {
            errors.Check(
                $"keep[{index}]", value is { Length: <= MaxKeptLength } && Pii.IsOneFind(value),
                $"must be one email address, phone number, card number or IBAN of at most {MaxKeptLength} characters");
        }
    }
}

/// <summary>Null keeps that kind until somebody deletes it.</summary>
/// <param name="Conversations">Since the last activity. Messages, attachments, feedback and runs go too.</param>
/// <param name="Runs">Since the start: its events and trace, but not its messages.</param>
/// <param name="Memories">Since it was stored, or last repeated.</param>
/// <param name="ToolCalls">Entries of the audit log.</param>
[JsonUnmappedMemberHandling(JsonUnmappedMemberHandling.Disallow)]
internal sealed record RetentionDays(
    int? Conversations = null, int? Runs = null, int? Memories = null, int? ToolCalls = null)
{
    /// <summary>Those that are set, each with the service that keeps its data.</summary>
    public IReadOnlyList<(string Kind, Upstream Keeper, int Days)> Periods()
    {
        (string Kind, Upstream Keeper, int? Days)[] all =
        [
            ("conversations", Upstream.Memory, Conversations),
            ("runs", Upstream.Agents, Runs),
            ("memories", Upstream.Memory, Memories),
            ("tool_calls", Upstream.Tools, ToolCalls),
        ];
        return [.. all.Where(one => one.Days is not null).Select(one => (one.Kind, one.Keeper, one.Days!.Value))];
    }
}
