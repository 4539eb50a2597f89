using System.Text.Json;
using Parley.Agents.Output;
using Parley.Agents.Traces;
using Parley.Contracts.Memory;
using Parley.ServiceDefaults.Errors;

namespace Parley.Agents.Protocols.Completions;

/// <summary>Turns the messages before a stateless client's last into a history that any provider takes.</summary>
internal static class ClientHistory
{
    public static List<LoggedMessage> Read(IReadOnlyList<CompletionMessage?> messages, ILookup<int, SentFile> files)
    {
        List<LoggedMessage> history = [];
        var count = 0;

        // By the client's id, what the model will know each unanswered call as; null for one that it is not shown.
        Dictionary<string, string?> open = [];
        foreach (var (index, message) in messages.Select(message => message!).Index())
        {
            if (message.Role is Roles.Tool)
            {
                if (!open.Remove(message.ToolCallId!, out var id))
                {
                    throw Problems.Invalid(
                        $"messages[{index}].tool_call_id", "must name a call of the assistant's message before it");
                }

                history.AddRange(id is null ? [] : [new(Roles.Tool, message.Text(), ToolCalls: null, id)]);
            }
            else if (open.Count > 0)
            {
                throw Problems.Invalid($"messages[{index}]", "must come after a tool message for each call before it");
            }
            else if (!message.IsSystem() && index < messages.Count - 1)
            {
                var calls = (message.ToolCalls ?? []).Select(call => Open(call!)).OfType<LoggedCall>().ToList();
                history.Add(new(message.Role!, message.Text(), calls is [] ? null : calls, ToolCallId: null)
                {
                    Attachments = files[index].Select(file => file.Id).ToList() is [_, ..] ids ? ids : null,
                });
            }
        }

        return history;

        // The model never made a request for approval. Nine letters and digits are an id that no provider refuses.
        LoggedCall? Open(CompletionCall call)
        {
            var (name, arguments) = call.Function!;
            var id = open[call.Id!] = WaitingCalls.IsParleys(name) ? null : $"h{++count:d8}";
            return id is null ? null : new(id, name!, AsObject(arguments));
        }
    }

    private static string AsObject(string? arguments) =>
        ModelJson.Parse(arguments ?? "") is { ValueKind: JsonValueKind.Object } json ? json.GetRawText() : "{}";
}
