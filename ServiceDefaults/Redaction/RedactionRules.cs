using System.Diagnostics.CodeAnalysis;
using System.Diagnostics.Metrics;
using System.Text.Json;
using Parley.ServiceDefaults.Http;
using Parley.ServiceDefaults.Identity;
using Parley.ServiceDefaults.Text;

namespace Parley.ServiceDefaults.Redaction;

/// <summary>What a tenant wants taken out of text before it is stored.</summary>
/// <param name="Kinds">At least one.</param>
/// <param name="Keep">Values that stay, such as the tenant's own address.</param>
public sealed record RedactionRules(IReadOnlyList<PiiKind> Kinds, IReadOnlyList<string> Keep);

/// <summary>Each gives the value as it may be stored. Redacting it a second time changes nothing.</summary>
public static class Redacting
{
    private static readonly Counter<long> Finds = new Meter("Parley.Privacy").CreateCounter<long>(
        "parley.redactions", description: "Pieces of personal data that were taken out before storage");

    [return: NotNullIfNotNull(nameof(text))]
    public static string? Redact(this Caller caller, string? text)
    {
        if (caller.Redaction is not { } rules || text is null)
        {
            return text;
        }

        List<PiiKind> found = [];
        text = Pii.Redact(text, rules.Kinds, found, rules.Keep);
        found.ForEach(kind => Finds.Add(1, new KeyValuePair<string, object?>("kind", kind.ToString())));
        return text;
    }

    public static JsonElement Redact(this Caller caller, JsonElement value) =>
        caller.Redaction is null || value.ValueKind is JsonValueKind.Undefined
            ? value
            : JsonText.Rewrite(value, text => caller.Redact(text));

    /// <summary>For text that may be JSON, whose escapes would hide a find, or be broken by one.</summary>
    public static string RedactJson(this Caller caller, string text)
    {
        if (caller.Redaction is null)
        {
            return text;
        }

        try
        {
            var value = JsonElement.Parse(text);
            var redacted = caller.Redact(value);
            return JsonValues.AreEqual(value, redacted) ? text : redacted.GetRawText();
        }
        catch (Exception unreadable) when (unreadable is JsonException or InvalidOperationException)
        {
            return caller.Redact(text);
        }
    }
}
