using System.Text.Json.Serialization;
using Parley.Agents.Definitions;
using Parley.ServiceDefaults.Errors;
using Parley.ServiceDefaults.Redaction;

namespace Parley.Agents.Guardrails;

internal enum GuardrailType
{
    Length,
    Deny,
    Pii,
    Judge,
    Hook,
}

/// <summary>Everything that a model reads or writes in a run passes one of these.</summary>
internal enum Stage
{
    Input,
    Passage,
    Output,
    ToolCall,
    ToolResult,
}

internal enum GuardrailAction
{
    Block,
    Redact,
    Flag,
}

/// <summary>
/// One check of an agent's. A misspelt field is refused, since ignoring it would let something through.
/// </summary>
[JsonUnmappedMemberHandling(JsonUnmappedMemberHandling.Disallow)]
internal sealed record Guardrail(
    GuardrailType? Type,
    string? Name = null,
    IReadOnlyList<Stage>? On = null,
    GuardrailAction? Action = null,
    [property: JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingNull)] string? Message = null,
    [property: JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingNull)] int? MaxCharacters = null,
    [property: JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingNull)] IReadOnlyList<string>? Patterns = null,
    [property: JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingNull)] IReadOnlyList<PiiKind>? Kinds = null,
    [property: JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingNull)] string? Model = null,
    [property: JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingNull)] string? Policy = null,
    [property: JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingNull)] string? Tool = null,
    [property: JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingNull)] bool? FailOpen = null)
{
    private const int MaxCount = 32;
    private const int MaxPatterns = 200;

    public static void Validate(IReadOnlyList<Guardrail>? guardrails, FieldErrors errors)
    {
        errors.Check("guardrails", guardrails?.Count is not > MaxCount, $"can have at most {MaxCount} entries");
        if (guardrails?.Sum(guardrail => guardrail?.Patterns?.Count) > MaxPatterns)
        {
            errors.Add("guardrails", $"can have at most {MaxPatterns} patterns in all");
            return;
        }

        foreach (var (index, guardrail) in (guardrails ?? []).Take(MaxCount).Index())
        {
            (guardrail ?? new(Type: null)).Validate($"guardrails[{index}]", errors);
        }
    }

    public bool Covers(Stage stage) => On!.Contains(stage);

    public Guardrail WithDefaults() => this with
    {
        Name = Name ?? Type.ToString()!.ToLowerInvariant(),
        On = On ?? [Stage.Input, Stage.Output],
        Action = Action ?? (Type is GuardrailType.Pii ? GuardrailAction.Redact : GuardrailAction.Block),
        Kinds = Type is GuardrailType.Pii ? Kinds ?? Enum.GetValues<PiiKind>() : null,
        Model = Type is GuardrailType.Judge ? Model ?? "cheapest" : null,
    };

    private void Validate(string at, FieldErrors errors)
    {
        errors.Check($"{at}.type", Type is not null, "is required: length, deny, pii, judge or hook");
        errors.Check($"{at}.on", On is not [], "cannot be empty");
        errors.Check($"{at}.kinds", Kinds is not [], "cannot be empty");
        errors.Check(
            $"{at}.action", Action is not GuardrailAction.Redact || Type is GuardrailType.Pii or GuardrailType.Deny,
            "can be redact only for pii and deny");
        errors.Text($"{at}.name", Name, maxLength: 64);
        errors.Text($"{at}.message", Message, maxLength: 1000);
        errors.Text($"{at}.policy", Policy, maxLength: 20_000);
        errors.Model($"{at}.model", Model);
        errors.Range($"{at}.max_characters", MaxCharacters, 1, int.MaxValue);

        Own("max_characters", GuardrailType.Length, MaxCharacters, required: true);
        Own("patterns", GuardrailType.Deny, Patterns, required: true);
        Own("kinds", GuardrailType.Pii, Kinds, required: false);
        Own("model", GuardrailType.Judge, Model, required: false);
        Own("policy", GuardrailType.Judge, Policy, required: false);
        Own("tool", GuardrailType.Hook, Tool, required: true);

        errors.Check($"{at}.patterns", Patterns is not [], "cannot be empty");
        foreach (var (index, pattern) in (Patterns ?? []).Index())
        {
            if (DenyCheck.FindFault(pattern) is { } fault)
            {
                errors.Add($"{at}.patterns[{index}]", fault);
            }
        }

        void Own(string field, GuardrailType type, object? value, bool required)
        {
            errors.Check($"{at}.{field}", value is not null || !required || Type != type, "is required for this type");
            errors.Check($"{at}.{field}", value is null || Type == type, "is not a field of this type");
        }
    }
}
