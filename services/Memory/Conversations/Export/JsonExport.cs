using Parley.Memory.Messages;
using Parley.ServiceDefaults.Http;

namespace Parley.Memory.Conversations.Export;

/// <summary>The conversation as the API shows it, with its <c>messages</c> added, one on a line.</summary>
internal sealed class JsonExport : IExportFormat
{
    public string MediaType => "application/json";

    public string Extension => "json";

    public string End => "\n]}\n";

    public string Start(Conversation conversation) => $"{WireJson.Write(conversation)[..^1]},\"messages\":[";

    public string Write(Message message, int index) => (index == 0 ? "\n" : ",\n") + WireJson.Write(message);
}
