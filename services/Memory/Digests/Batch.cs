using Parley.Memory.Messages;
using Parley.ServiceDefaults.Http;
using Parley.ServiceDefaults.Text;

namespace Parley.Memory.Digests;

/// <summary>A message, as much of it as a summary or a title is made from.</summary>
internal sealed record Said(string Id, long Seq, string Role, string Text, ToolCall[] ToolCalls)
{
    public const int MaxLength = 16_000;

    private const int MaxToolLength = 2000;

    /// <summary>One line, whose text is quoted so that it cannot pass for another speaker's.</summary>
    public string ToLine()
    {
        var text = Role is "tool" ? StorableText.Cut(Text, MaxToolLength) : Text;
        var calls = string.Concat(ToolCalls.Select(call => $" [calls {call.Name} with {call.Arguments}]"));
        return $"{Role}: {WireJson.Write(text + StorableText.Cut(calls, MaxToolLength))}";
    }
}

/// <summary>One step of a rolling summary: the summary so far, and the messages to take into it.</summary>
internal sealed record Batch(string Summary, IReadOnlyList<Said> Messages, IReadOnlyList<string> Lines)
{
    private const int ExtractTokensPerMessage = 60;
    private const string Omission = "…";

    /// <summary>As many of the messages as fit, and at least one; null for none.</summary>
    public static Batch? Of(string summary, IEnumerable<Said> unread, int tokens)
    {
        List<Said> messages = [];
        List<string> lines = [];
        var left = tokens;
        foreach (var message in unread)
        {
            var line = TokenEstimate.Cut(message.ToLine(), tokens / 2);
            if ((left -= TokenEstimate.Of(line) + 1) < 0 && messages is not [])
            {
                break;
            }

            messages.Add(message);
            lines.Add(line);
        }

        return messages is [] ? null : new(summary, messages, lines);
    }

    /// <summary>Without a model: how the conversation opened, and the start of each of its latest messages.</summary>
    public string Extract(int tokens)
    {
        var each = Math.Min(ExtractTokensPerMessage, tokens / 2);
        List<string> lines =
        [
            .. Summary.Split('\n', StringSplitOptions.RemoveEmptyEntries),
            .. Messages.Where(message => message.Role is not "tool" && !string.IsNullOrWhiteSpace(message.Text))
                .Select(message => TokenEstimate.Cut($"{message.Role}: {message.Text.ReplaceLineEndings(" ")}", each)),
        ];
        var whole = string.Join('\n', lines);
        if (TokenEstimate.Of(whole) <= tokens)
        {
            return whole;
        }

        // A model's summary can be one long line, of which the start is better than nothing.
        var older = lines.TakeWhile(line => line is not Omission);
        var opening = TokenEstimate.Cut(string.Join('\n', older), tokens / 2);
        var left = tokens - TokenEstimate.Of($"{opening}\n{Omission}");
        var latest = lines.Skip(opening.Count('\n') + 1).Reverse()
            .TakeWhile(line => line is not Omission && (left -= TokenEstimate.Of(line) + 1) >= 0)
            .ToList();
        latest.Reverse();
        return string.Join('\n', [opening, Omission, .. latest]);
    }
}
