using Parley.Contracts.Chat;
using Parley.ServiceDefaults.Text;

namespace Parley.Agents.History;

/// <summary>What a model reads of a conversation: a summary of the older turns, and the turns since.</summary>
/// <param name="Summary">Empty while there is none.</param>
/// <param name="Messages">Oldest first.</param>
/// <param name="HasGap">Something is in neither.</param>
internal sealed record Window(string Summary, IReadOnlyList<Message> Messages, bool HasGap)
{
    // Less of a message than this says nothing.
    private const int MinTextTokens = 8;

    public int Tokens { get; } = TokenEstimate.Of(Summary) + PromptSize.Of(Messages);

    /// <summary>Drops whole turns, the oldest first, so a call never parts from its result.</summary>
    public Window Fit(int budget)
    {
        if (Tokens <= budget)
        {
            return this;
        }

        var summary = TokenEstimate.Cut(Summary, budget / 3);
        var room = budget - TokenEstimate.Of(summary);
        var turns = Turns();
        var kept = CountLatest(turns, room, int.MaxValue);
        return kept == 0 && turns is [.., var latest]
            ? new(summary, Shorten(latest, room), HasGap: true)
            : new(summary, [.. turns[^kept..].SelectMany(turn => turn)], HasGap: true);
    }

    /// <summary>
    /// How many of the latest turns a new summary should leave out; null while none is due. One is due at four fifths
    /// of a limit, so that it is ready before a turn has to be dropped. It leaves two fifths, so that the start of the
    /// prompt then stays as it is for many turns.
    /// </summary>
    public int? TurnsToKeep(int budget, int maxMessages)
    {
        if (!HasGap && Tokens <= budget * 4 / 5 && Messages.Count <= maxMessages * 4 / 5)
        {
            return null;
        }

        // The turn next to a gap may be the outline of a far larger one.
        var turns = Turns().Skip(HasGap ? 1 : 0).Where(turn => turn[0].Role is "user").ToList();
        return Math.Max(1, CountLatest(turns, budget * 2 / 5, maxMessages * 2 / 5));
    }

    private static int CountLatest(List<List<Message>> turns, int tokens, int messages) =>
        Enumerable.Reverse(turns)
            .TakeWhile(turn => (tokens -= PromptSize.Of(turn)) >= 0 && (messages -= turn.Count) >= 0)
            .Count();

    // What was asked and what was answered, without the tools. The longer of the two is cut first.
    private static List<Message> Shorten(List<Message> turn, int room)
    {
        var outline = new[]
        {
            turn.Find(said => said.Role is "user"),
            turn.FindLast(said => said is { Role: "assistant", Text: not "" }),
        }.OfType<Message>().ToList();
        room -= outline.Count * PromptSize.Framing;
        if (outline is [] || room < outline.Count * MinTextTokens)
        {
            return [];
        }

        var shorter = outline is [_, _] ? Math.Min(outline.Min(said => TokenEstimate.Of(said.Text)), room / 2) : 0;
        var each = shorter < room / 2 ? room - shorter : shorter;
        return outline.ConvertAll(said => new Message
        {
            Role = said.Role,
            Text = TokenEstimate.Cut(said.Text, each),
            Attachments = { said.Attachments },
        });
    }

    // An imported conversation can open with the assistant's words, which then count as a turn.
    private List<List<Message>> Turns()
    {
        List<List<Message>> turns = [];
        foreach (var message in Messages)
        {
            if (turns is [] || message.Role is "user")
            {
                turns.Add([]);
            }

            turns[^1].Add(message);
        }

        return turns;
    }
}
