using System.Text.Json.Serialization;
using Parley.Memory.Analytics;
using Parley.Memory.Feedback;

namespace Parley.Memory.Messages;

/// <summary>A message as the API shows it.</summary>
internal sealed record Message(
    string Id, string? ParentId, string? RunId, string Role, string? Author, string Text, ToolCall[] ToolCalls,
    string? ToolCallId, Citation[] Citations, string[] Attachments, string? Model, bool Replaced, DateTime CreatedAt,
    Usage? Usage, MessageFeedback? Feedback, [property: JsonIgnore] long Seq);

/// <summary>Its arguments are the text of a JSON object, which is empty when the model wrote anything else.</summary>
internal sealed record ToolCall(string Id, string Name, string Arguments);

internal sealed record Citation(
    int Number, string DocumentId, string Title, string Quote, string Passage, int? Page, string? Collection);
