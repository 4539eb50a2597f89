using Parley.Memory.Messages;

namespace Parley.Memory.Conversations.Export;

/// <summary>Writes a conversation piece by piece.</summary>
internal interface IExportFormat
{
    string MediaType { get; }

    string Extension { get; }

    string End { get; }

    string Start(Conversation conversation);

    string Write(Message message, int index);
}
