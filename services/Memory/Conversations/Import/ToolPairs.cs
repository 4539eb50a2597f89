using System.Text.RegularExpressions;
using Parley.Memory.Messages;

namespace Parley.Memory.Conversations.Import;

/// <summary>
/// Makes messages into a history that any provider takes: each call is followed by its one result, under an id that no
/// other call has, and only a result can be empty.
/// </summary>
internal static partial class ToolPairs
{
    public static List<ImportedMessage> Mend(List<ImportedMessage> messages, LeftOut leftOut)
    {
        List<ImportedMessage> kept = [];
        HashSet<string> ids = [];
        for (var at = 0; at < messages.Count;)
        {
            var asker = messages[at].Role is "tool" ? null : messages[at++];
            List<ToolCall> open = [.. asker?.ToolCalls ?? []];
            List<ToolCall> answered = [];
            List<ImportedMessage> results = [];
            for (; at < messages.Count && messages[at] is { Role: "tool" } result; at++)
            {
                if (open.Find(asked => Answers(result, asked)) is { } call && open.Remove(call))
                {
                    answered.Add(call with { Id = Unique(call.Id, ids) });
                    results.Add(result with { ToolCallId = answered[^1].Id });
                }
                else
                {
                    leftOut.Add(Omission.ResultWithoutCall, result.Index);
                }
            }

            if (asker is null)
            {
                continue;
            }

            if (open is [_, ..])
            {
                leftOut.Add(Omission.CallWithoutResult, asker.Index);
            }

            if (answered is [] && string.IsNullOrWhiteSpace(asker.Text))
            {
                leftOut.Add(Omission.EmptyMessage, asker.Index);
            }
            else
            {
                kept.AddRange([asker with { ToolCalls = [.. answered] }, .. results]);
            }
        }

        return kept;
    }

    // Before calls had ids, a result named its function.
    private static bool Answers(ImportedMessage result, ToolCall call) =>
        result.ToolCallId is { } id && call.Id is not "" ? id == call.Id : (result.ToolName ?? call.Name) == call.Name;

    private static string Unique(string id, HashSet<string> taken)
    {
        while (!PortableId().IsMatch(id) || !taken.Add(id))
        {
            id = $"call_{Guid.NewGuid():N}";
        }

        return id;
    }

    [GeneratedRegex(@"\A[A-Za-z0-9_-]{1,40}\z")]
    private static partial Regex PortableId();
}
