using System.Text.Json;
using Parley.Agents.Escalation;
using Parley.Agents.Guardrails;
using Parley.Agents.History;
using Parley.Agents.Remembering;

namespace Parley.Agents.Definitions;

internal enum AgentMode
{
    /// <summary>The model calls tools as it sees fit, until it answers.</summary>
    Chat,

    /// <summary>The model writes a plan first, and Parley works through it.</summary>
    Plan,
}

internal enum SkillMode
{
    /// <summary>Each skill is a tool that returns its instructions.</summary>
    OnDemand,

    /// <summary>Every skill's instructions are in the prompt.</summary>
    Full,

    /// <summary>One tool lists the skills, and another loads one.</summary>
    Lite,
}

/// <summary>One version of an agent, with nothing left out.</summary>
internal record AgentSettings
{
    public required string Instructions { get; init; }

    public IReadOnlyDictionary<string, JsonElement> Variables { get; init; } = Templates.NoVariables;

    public string Model { get; init; } = "default";

    public AgentMode Mode { get; init; }

    public IReadOnlyList<string> Tools { get; init; } = [];

    public IReadOnlyList<string> Toolsets { get; init; } = [];

    /// <summary>Also whichever toolsets the caller's tenant has connected.</summary>
    public bool ConnectedToolsets { get; init; }

    public IReadOnlyList<string> Collections { get; init; } = [];

    public SearchSettings Search { get; init; } = new();

    public HistorySettings History { get; init; } = new();

    /// <summary>Writes a new conversation's title; null to keep the extract, which costs no call.</summary>
    public string? TitleModel { get; init; }

    public MemorySettings? Memory { get; init; }

    public EscalationSettings? Escalation { get; init; }

    public IReadOnlyList<string> Agents { get; init; } = [];

    public IReadOnlyList<string> Skills { get; init; } = [];

    public SkillMode SkillMode { get; init; }

    public bool AskUser { get; init; }

    public string ToolChoice { get; init; } = ToolChoices.Auto;

    public JsonElement? OutputSchema { get; init; }

    public int OutputRetries { get; init; } = 2;

    public IReadOnlyList<Guardrail> Guardrails { get; init; } = [];

    public int MaxSteps { get; init; } = 10;

    public int? MaxOutputTokens { get; init; }

    public long? MaxRunTokens { get; init; }

    public int? TimeoutMs { get; init; }

    public long WaitTimeoutMs { get; init; } = TimeSpan.MillisecondsPerDay;

    public double? Temperature { get; init; }

    public IReadOnlyDictionary<string, JsonElement>? ProviderOptions { get; init; }

    public string? Description { get; init; }

    public string? Greeting { get; init; }

    public string? Placeholder { get; init; }

    public IReadOnlyList<string> Suggestions { get; init; } = [];

    public bool HasToolsets() => Toolsets is [_, ..] || ConnectedToolsets;
}

/// <summary>Any other tool choice is a tool's name.</summary>
internal static class ToolChoices
{
    public const string Auto = "auto";
    public const string None = "none";
    public const string Required = "required";
}
