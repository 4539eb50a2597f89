using System.Globalization;
using Parley.Memory.Messages;

namespace Parley.Memory.Conversations.Export;

/// <summary>The plain text that an export for people puts around what was said.</summary>
internal static class Captions
{
    public static string Title(Conversation conversation) =>
        string.IsNullOrWhiteSpace(conversation.Title) ? "Conversation" : conversation.Title;

    public static string Details(Conversation conversation) =>
        $"Started {Time(conversation.CreatedAt)}{(conversation.Agent is { } agent ? $", with {agent}" : "")}";

    public static string Speaker(Message message) => message.Role switch
    {
        "user" => "User",
        "assistant" => "Assistant",
        "tool" => "Tool result",
        "operator" => message.Author is { } author ? $"Operator ({author})" : "Operator",
        _ => "Notice",
    };

    public static string Time(DateTime time) => time.ToString("yyyy-MM-dd HH:mm 'UTC'", CultureInfo.InvariantCulture);

    public static string Call(ToolCall call) => $"Calls {call.Name}";

    /// <summary>A message's attachments, given their names by id, and its sources.</summary>
    public static IEnumerable<string> Notes(Message message, IReadOnlyDictionary<string, string> files) =>
    [
        .. message.Attachments.Select(id => $"Attachment: {files.GetValueOrDefault(id, "deleted")}"),
        .. message.Citations
            .Select(cited => $"Source {cited.Number}: {cited.Title}{(cited.Page is { } page ? $", page {page}" : "")}")
            .Distinct(),
    ];
}
