namespace Parley.Memory.Memories.Recall;

/// <summary>Those whose lines of dialogue, such as "Ann: I moved.", are among the candidates.</summary>
internal sealed class Speakers(IEnumerable<Candidate> candidates)
{
    // A label that does not recur is a heading, as in "Allergy: nuts".
    private const int MinLines = 5;

    private readonly HashSet<string> _names =
        [.. candidates.Select(candidate => candidate.Label).OfType<string>().CountBy(label => label)
            .Where(label => label.Value >= MinLines).Select(label => label.Key)];

    public bool Said(Candidate candidate) => candidate.Label is { } label && _names.Contains(label);

    /// <summary>The speakers that a query names, and the query without their names.</summary>
    public (IReadOnlySet<string> Named, string Topic) Split(string query)
    {
        HashSet<string> named = [];
        foreach (var name in _names.OrderByDescending(name => name.Length))
        {
            if (Without(name, query) is var rest && rest.Length < query.Length)
            {
                named.Add(name);
                query = rest;
            }
        }

        return (named, query.Trim());
    }

    private static string Without(string name, string text)
    {
        var (kept, from) = (new List<string>(), 0);
        for (var at = Next(0); at >= 0; at = Next(Math.Max(from, at + 1)))
        {
            var end = at + name.Length;
            if (!IsWordAt(at - 1) && !IsWordAt(end))
            {
                kept.Add(text[from..at]);
                from = text.AsSpan(end) is ['\'' or '’', 's', ..] ? end + 2 : end;
            }
        }

        return string.Concat(kept) + text[from..];

        int Next(int start) => text.IndexOf(name, start, StringComparison.Ordinal);

        bool IsWordAt(int index) => index >= 0 && index < text.Length && char.IsLetterOrDigit(text[index]);
    }
}
