using System.Text.Json;
using System.Text.Json.Serialization;
using Parley.Agents.Definitions;
using Parley.Contracts.Memory;
using Parley.ServiceDefaults.Errors;
using Parley.ServiceDefaults.Http;

namespace Parley.Agents.Escalation;

/// <summary>When an agent hands its conversation to a person.</summary>
[JsonUnmappedMemberHandling(JsonUnmappedMemberHandling.Disallow)]
internal sealed record EscalationSettings
{
    private const int MaxPhrases = 200;
    private const int MaxPhraseLength = 200;
    private const int MaxNoticeLength = 2000;

    /// <summary>Lets the model escalate.</summary>
    public bool Tool { get; init; } = true;

    public IReadOnlyList<string> RequestPhrases { get; init; } = UsualPhrases.Requests;

    public IReadOnlyList<string> FrustrationPhrases { get; init; } = UsualPhrases.Frustration;

    /// <summary>How often a user has to ask the same; 0 for never.</summary>
    public int Repeats { get; init; } = 3;

    /// <summary>How many answers a user has to rate down; 0 for never.</summary>
    public int BadRatings { get; init; } = 2;

    /// <summary>Is asked before each answer whether the user is frustrated; null for none.</summary>
    public string? FrustrationModel { get; init; }

    /// <summary>A run that reaches its step limit or goes in circles escalates, where it would have failed.</summary>
    public bool StepLimit { get; init; } = true;

    public string Notice { get; init; } = EscalationTerms.Notice;

    public string ReturnNotice { get; init; } = EscalationTerms.ReturnNotice;

    /// <summary>Null leaves the operator with an extract.</summary>
    public string? SummaryModel { get; init; } = EscalationTerms.SummaryModel;

    /// <summary>Reads an agent's field, which can also be true or false. Null means that it never escalates.</summary>
    public static EscalationSettings? Read(JsonElement? field, FieldErrors errors)
    {
        try
        {
            var settings = field?.ValueKind switch
            {
                null or JsonValueKind.Null or JsonValueKind.False => null,
                JsonValueKind.True => new(),
                _ => field.Value.Deserialize<EscalationSettings>(WireJson.Options),
            };
            settings?.Validate(errors);
            return settings;
        }
        catch (JsonException)
        {
            errors.Add(
                "escalation",
                "must be true, false or an object with any of: tool and step_limit as true or false, repeats and "
                + "bad_ratings as whole numbers, request_phrases and frustration_phrases as lists of strings, and "
                + "notice, return_notice, frustration_model and summary_model as strings");
            return null;
        }
    }

    public EscalationPolicy ToPolicy() => new()
    {
        Notice = Notice,
        ReturnNotice = ReturnNotice,
        BadRatings = BadRatings,
        SummaryModel = SummaryModel ?? "",
    };

    private static void ValidatePhrases(FieldErrors errors, string field, IReadOnlyList<string>? phrases)
    {
        if (phrases is not { Count: <= MaxPhrases })
        {
            errors.Add(field, $"must be a list of at most {MaxPhrases} phrases");
            return;
        }

        foreach (var (index, phrase) in phrases.Index())
        {
            errors.RequiredText($"{field}[{index}]", phrase, MaxPhraseLength);
            errors.Check($"{field}[{index}]", phrase is null || Words.Of(phrase) is [_, ..], "must have a word in it");
        }
    }

    private void Validate(FieldErrors errors)
    {
        ValidatePhrases(errors, "escalation.request_phrases", RequestPhrases);
        ValidatePhrases(errors, "escalation.frustration_phrases", FrustrationPhrases);
        errors.Check("escalation.repeats", Repeats is 0 or (>= 2 and <= 10), "must be from 2 to 10, or 0 for never");
        errors.Range<int>("escalation.bad_ratings", BadRatings, 0, 100);
        errors.Model("escalation.frustration_model", FrustrationModel);
        errors.Model("escalation.summary_model", SummaryModel);
        errors.RequiredText("escalation.notice", Notice, MaxNoticeLength);
        errors.RequiredText("escalation.return_notice", ReturnNotice, MaxNoticeLength);
    }
}
