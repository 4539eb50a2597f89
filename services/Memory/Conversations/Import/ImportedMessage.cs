using Parley.Memory.Messages;

namespace Parley.Memory.Conversations.Import;

/// <summary>A message of an import, with its index in the list that was sent.</summary>
internal sealed record ImportedMessage(int Index, string Role, string Text)
{
    public ToolCall[] ToolCalls { get; init; } = [];

    public string? ToolCallId { get; init; }

    /// <summary>For a result without a call's id, the tool that it is from.</summary>
    public string? ToolName { get; init; }

    public Citation[] Citations { get; init; } = [];

    public string? Author { get; init; }

    public string? Model { get; init; }

    public DateTime? CreatedAt { get; init; }
}
