using Parley.Contracts.Chat;
using Parley.Contracts.Inference;
using Parley.ServiceDefaults.Text;

namespace Parley.Agents.History;

/// <summary>In estimated tokens.</summary>
internal static class PromptSize
{
    /// <summary>What a model's template puts around a message, a call or a tool.</summary>
    public const int Framing = 8;

    private const int File = 1600;

    public static int Of(ChatRequest request) =>
        Of(request.Messages) + TokenEstimate.Of(request.OutputSchema)
        + request.Tools.Sum(tool => Of(tool.Name, tool.Description, tool.Parameters));

    public static int Of(IEnumerable<Message> messages) => messages.Sum(message =>
        Of(message.Text, message.ToolCallId, message.ProviderState) + (message.Files.Count * File)
        + message.ToolCalls.Sum(call => Of(call.Id, call.Name, call.Arguments)));

    private static int Of(string first, string second, string third) =>
        Framing + TokenEstimate.Of(first) + TokenEstimate.Of(second) + TokenEstimate.Of(third);
}
