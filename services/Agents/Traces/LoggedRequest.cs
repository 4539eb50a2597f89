using System.Text.Json;
using System.Text.Json.Serialization;
using Parley.Contracts.Chat;
using Parley.Contracts.Inference;
using Parley.ServiceDefaults.Http;

namespace Parley.Agents.Traces;

/// <summary>
/// What a model was sent. In the log, a message or the list of tools is null where the request before had the same,
/// or a run's log would grow with the square of its steps.
/// </summary>
internal sealed record LoggedRequest(
    string Model, IReadOnlyList<LoggedMessage?> Messages, IReadOnlyList<LoggedTool>? Tools, string ToolChoice,
    JsonElement? OutputSchema, double? Temperature, int? MaxOutputTokens)
{
    public static LoggedRequest Of(ChatRequest request, ChatRequest? before) => new(
        request.Model,
        [
            .. request.Messages.Select((message, index) =>
                message.Equals(before?.Messages.ElementAtOrDefault(index)) ? null : LoggedMessage.Of(message)),
        ],
        request.Tools.Equals(before?.Tools) ? null : [.. request.Tools.Select(LoggedTool.Of)],
        request.RequiredTool is "" ? request.ToolChoice.ToString().ToLowerInvariant() : request.RequiredTool,
        request.OutputSchema is "" ? null : WireJson.Read<JsonElement>(request.OutputSchema),
        request.HasTemperature ? request.Temperature : null,
        request.HasMaxOutputTokens ? request.MaxOutputTokens : null);

    /// <summary>The whole request, given the whole one before it.</summary>
    public LoggedRequest After(LoggedRequest? before) => this with
    {
        Messages = [.. Messages.Select((message, index) => message ?? before!.Messages[index])],
        Tools = Tools ?? before!.Tools,
    };
}

internal sealed record LoggedMessage(
    string Role,
    string Text,
    [property: JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingNull)] IReadOnlyList<LoggedCall>? ToolCalls,
    [property: JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingNull)] string? ToolCallId)
{
    /// <summary>The ids alone. An image's bytes are never logged.</summary>
    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingNull)]
    public IReadOnlyList<string>? Attachments { get; init; }

    public static LoggedMessage Of(Message message) => new(
        message.Role,
        message.Text,
        message.ToolCalls is []
            ? null
            : [.. message.ToolCalls.Select(call => new LoggedCall(call.Id, call.Name, call.Arguments))],
        message.ToolCallId is "" ? null : message.ToolCallId)
    {
        Attachments = message.Attachments is [] ? null : message.Attachments,
    };

    public Message ToMessage() => new()
    {
        Role = Role,
        Text = Text,
        ToolCalls = { (ToolCalls ?? []).Select(call => call.ToToolCall()) },
        ToolCallId = ToolCallId ?? "",
        Attachments = { Attachments ?? [] },
    };
}

internal sealed record LoggedCall(string Id, string Name, string Arguments)
{
    public ToolCall ToToolCall() => new() { Id = Id, Name = Name, Arguments = Arguments };
}

internal sealed record LoggedTool(string Name, string Description, JsonElement Parameters)
{
    public static LoggedTool Of(ToolDeclaration tool) =>
        new(tool.Name, tool.Description, WireJson.Read<JsonElement>(tool.Parameters));
}
