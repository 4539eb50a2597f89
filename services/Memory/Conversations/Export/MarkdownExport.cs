using Parley.Memory.Messages;

namespace Parley.Memory.Conversations.Export;

/// <summary>A heading for each speaker, and what they said in a quotation that it cannot leave.</summary>
internal sealed class MarkdownExport(IReadOnlyDictionary<string, string> files) : IExportFormat
{
    public string MediaType => "text/markdown";

    public string Extension => "md";

    public string End => "";

    public string Start(Conversation conversation) =>
        $"# {SafeMarkdown.Line(Captions.Title(conversation))}\n\n{SafeMarkdown.Line(Captions.Details(conversation))}\n";

    public string Write(Message message, int index) => string.Concat(
    [
        $"\n## {SafeMarkdown.Line(Captions.Speaker(message))} · {Captions.Time(message.CreatedAt)}\n",
        message.Text is "" ? ""
            : message.Role is "tool" ? $"\n{SafeMarkdown.QuoteCode(message.Text)}"
            : $"\n{SafeMarkdown.Quote(message.Text)}",
        .. message.ToolCalls.Select(
            call => $"\n{SafeMarkdown.Line(Captions.Call(call))}\n\n{SafeMarkdown.QuoteCode(call.Arguments)}"),
        .. Captions.Notes(message, files).Select(note => $"\n{SafeMarkdown.Line(note)}\n"),
    ]);
}
