using System.Text.Json;
using Parley.ServiceDefaults.Errors;
using Parley.ServiceDefaults.Http;

namespace Parley.Memory.Memories;

/// <param name="Text">What to remember.</param>
/// <param name="Metadata">Any object, to be returned with it.</param>
/// <param name="OccurredAt">When it was said, or happened: a date or an RFC 3339 time. By default, now.</param>
/// <param name="ExpiresAt">When to forget it, in the same form.</param>
/// <param name="Agent">The only agent that may recall it.</param>
internal sealed record NewMemory(
    string Text, JsonElement? Metadata = null, string? OccurredAt = null, string? ExpiresAt = null,
    string? Agent = null) : IValidated
{
    public const int MaxTextLength = 8000;
    public const int MaxPerUser = 10_000;

    public string MetadataJson() =>
        Metadata is { ValueKind: not JsonValueKind.Null } given ? WireJson.Write(given) : "{}";

    public (DateTime? Occurred, DateTime? Expires) Times(FieldErrors errors) =>
        (QueryTimes.Read("occurred_at", OccurredAt, errors), QueryTimes.Read("expires_at", ExpiresAt, errors));

    public void Validate(FieldErrors errors)
    {
        errors.RequiredText("text", Text, MaxTextLength);
        errors.Metadata(Metadata);

        // The driver stores the first and the last moment that .NET knows as infinities, which come back with no zone.
        var (occurred, expires) = Times(errors);
        errors.Check("occurred_at", occurred?.Year is not (1 or 9999), "must be in a year from 2 to 9998");
        errors.Check("expires_at", expires?.Year is not (1 or 9999), "must be in a year from 2 to 9998");
        if (Agent is not null)
        {
            errors.Name("agent", Agent);
        }
    }
}

/// <summary>Where a memory comes from. Only Parley's own services can say.</summary>
internal sealed record Origin(string? ConversationId = null, string? RunId = null, string? Supersedes = null);
