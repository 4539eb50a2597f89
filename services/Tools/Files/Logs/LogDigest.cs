using System.Text.RegularExpressions;
using Parley.ServiceDefaults.Text;

namespace Parley.Tools.Files.Logs;

/// <summary>Which entries count. <c>Until</c> is the first moment that does not.</summary>
internal sealed record LogFilter(Severity Level, DateTimeOffset? Since, DateTimeOffset? Until, string? Contains);

/// <summary>An entry as a model sees it. <c>Line</c> is unknown in a file that was read from its middle.</summary>
internal sealed record Example(string File, long? Line, DateTimeOffset? Time, string Text);

/// <summary>Entries that differ only in their numbers, ids and quoted values. The example is the latest.</summary>
internal sealed record LogGroup(
    long Count, Severity Level, string Pattern, string? Cause, DateTimeOffset? First, DateTimeOffset? Last,
    Example Example);

/// <summary>Counts and groups any number of entries in bounded memory.</summary>
internal sealed partial class LogDigest(LogFilter filter, int limit, int maxGroups = 4000)
{
    private const int MessageLength = 1000;
    private const int PatternLength = 200;
    private const int ExampleLength = 1500;

    private readonly Dictionary<(Severity, string, string?), LogGroup> _groups = [];
    private readonly PriorityQueue<Example, (DateTimeOffset?, long)> _latest = new();

    /// <summary>Of the entries that pass every filter but the level.</summary>
    public SortedDictionary<Severity, long> Levels { get; } = [];

    public long Matched { get; private set; }

    /// <summary>Left out of a search by time.</summary>
    public long WithoutTime { get; private set; }

    /// <summary>Matched, but in rare groups that were forgotten to make room.</summary>
    public long Ungrouped { get; private set; }

    public int GroupCount => _groups.Count;

    public IEnumerable<LogGroup> Groups => Ranked().Take(limit);

    public IEnumerable<Example> Latest =>
        _latest.UnorderedItems.OrderBy(item => item.Priority).Select(item => item.Element);

    public void Add(LogEntry entry, string file, bool knowsLine = true)
    {
        if (filter is not { Since: null, Until: null } && entry.Time is null)
        {
            WithoutTime++;
            return;
        }

        if (entry.Time < filter.Since || entry.Time >= filter.Until
            || (filter.Contains is { } wanted && !entry.Contains(wanted)))
        {
            return;
        }

        Levels[entry.Level] = Levels.GetValueOrDefault(entry.Level) + 1;
        if (entry.Level >= filter.Level)
        {
            var example = new Example(file, knowsLine ? entry.Line : null, entry.Time, Shorten(entry.Text));
            _latest.Enqueue(example, (entry.Time, ++Matched));
            if (_latest.Count > limit)
            {
                _latest.Dequeue();
            }

            Group(entry, example);
        }
    }

    public static string PatternOf(string message) => StorableText.Cut(
        Variable().Replace(StorableText.Cut(message, MessageLength).Split('\n')[0].Trim(), "*"), PatternLength);

    // Python and Java put the cause last.
    private static string Shorten(string text) => text.Length <= ExampleLength
        ? text
        : $"{StorableText.Cut(text, ExampleLength * 2 / 3)}\n[…]\n{StorableText.Clean(text[^(ExampleLength / 3)..])}";

    private void Group(LogEntry entry, Example example)
    {
        var (pattern, time) = (PatternOf(entry.Message), entry.Time);
        var key = (entry.Level, pattern, entry.Cause);
        if (_groups.TryGetValue(key, out var group))
        {
            _groups[key] = group with
            {
                Count = group.Count + 1,
                First = group.First is null || time < group.First ? time : group.First,
                Last = group.Last is null || time > group.Last ? time : group.Last,
                Example = Nullable.Compare(time, group.Last) >= 0 ? example : group.Example,
            };
            return;
        }

        if (_groups.Count == maxGroups)
        {
            foreach (var rare in Ranked().Skip(maxGroups / 2).ToList())
            {
                _groups.Remove((rare.Level, rare.Pattern, rare.Cause));
                Ungrouped += rare.Count;
            }
        }

        _groups[key] = new(1, entry.Level, pattern, entry.Cause, time, time, example);
    }

    // By level first, so that a thousand warnings do not bury the one crash.
    private IEnumerable<LogGroup> Ranked() => _groups.Values
        .OrderByDescending(group => (group.Level, group.Count, group.Last))
        .ThenBy(group => group.Pattern, StringComparer.Ordinal);

    // A quoted value, or a word with a digit or an @ in it.
    [GeneratedRegex(
        """
        "[^"]{0,200}" | (?<!\w)'[^']{0,200}'
        | (?<![\w+-]|\w[.:])(?=([\w+-]|[.:](?=\w))*?[0-9@])([\w@+-]|[.:,](?=\w))+
        """,
        RegexOptions.IgnorePatternWhitespace | RegexOptions.ExplicitCapture)]
    private static partial Regex Variable();
}
