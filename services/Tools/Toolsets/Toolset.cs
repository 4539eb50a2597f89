using System.Text.Json.Serialization;

namespace Parley.Tools.Toolsets;

/// <summary>One version of a toolset, as it is stored and shown: its request, less the spec and the headers.</summary>
internal sealed record Toolset : ToolsetRequest
{
    public const int MaxTools = 2_000;

    [JsonConstructor]
    public Toolset(string name, string kind)
        : base(kind) => Name = name;

    public Toolset(string name, ToolsetRequest request)
        : base(request) => (Name, Spec, Headers) = (name, null, null);

    [JsonPropertyOrder(-1)]
    public string Name { get; }

    [JsonPropertyOrder(-1)]
    public int Version { get; init; }

    public int ToolCount { get; init; }

    /// <summary>The source's names for what <c>enabled_tools</c> leaves out.</summary>
    public IReadOnlyList<string> DisabledTools { get; init; } = [];

    /// <summary>The source's names for tools that are new or different since the last PUT, and need approval.</summary>
    public IReadOnlyList<string> UnreviewedTools { get; init; } = [];

    /// <summary>The same for tools that approval would not make safe. They cannot be called.</summary>
    public IReadOnlyList<string> WithheldTools { get; init; } = [];

    public IReadOnlyList<string> Warnings { get; init; } = [];

    public ToolsetChanges? Changes { get; init; }

    /// <summary>For a source that changes by itself, each enabled tool's fingerprint at the last PUT.</summary>
    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingNull)]
    public IReadOnlyDictionary<string, string>? Reviewed { get; init; }

    [JsonIgnore]
    public byte[]? SealedHeaders { get; init; }
}

/// <summary>How a version's tools differ from those of the one before it.</summary>
internal sealed record ToolsetChanges(
    DateTimeOffset At, ChangeCause Cause, IReadOnlyList<string> Added, IReadOnlyList<string> Changed,
    IReadOnlyList<string> Removed);

internal enum ChangeCause
{
    /// <summary>The tenant defined the toolset.</summary>
    Definition,

    /// <summary>The source changed.</summary>
    Remote,
}
