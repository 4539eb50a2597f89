using Parley.ServiceDefaults.Text;

namespace Parley.Memory.Conversations.Search;

internal static class Snippets
{
    private const int Before = 40;
    private const int Length = 160;

    /// <summary>One line of plain text from where the most wanted words first stand together.</summary>
    public static string Of(string text, string[] wanted)
    {
        var found = Densest(text, wanted);
        var start = text.Length <= Length ? 0 : Math.Max(0, found - Before);
        if (start > 0)
        {
            var space = text.AsSpan(start..found).IndexOfAny(' ', '\n');
            start += space >= 0 ? space + 1 : char.IsLowSurrogate(text[start]) ? 1 : 0;
        }

        var piece = StorableText.Cut(text[start..Math.Min(text.Length, start + Length + 1)], Length);
        var line = string.Join(' ', piece.Split((char[]?)null, StringSplitOptions.RemoveEmptyEntries));
        return $"{(start > 0 ? "…" : "")}{line}{(start + piece.Length < text.Length ? "…" : "")}";
    }

    private static int Densest(string text, string[] wanted)
    {
        var seenAt = Array.ConvertAll(wanted, _ => int.MinValue);
        var best = (Count: 0, At: 0);
        foreach (var word in Words.In(text).TakeWhile(_ => best.Count < wanted.Length))
        {
            var near = (Count: 0, word.At);
            for (var index = 0; index < wanted.Length; index++)
            {
                seenAt[index] = word.Text.StartsWith(wanted[index], StringComparison.Ordinal) ? word.At : seenAt[index];
                if (seenAt[index] >= word.At - (Length / 2))
                {
                    near = (near.Count + 1, Math.Min(near.At, seenAt[index]));
                }
            }

            best = near.Count > best.Count ? near : best;
        }

        return best.At;
    }
}
