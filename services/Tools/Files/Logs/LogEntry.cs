using System.Text;
using System.Text.RegularExpressions;
using Parley.ServiceDefaults.Text;

namespace Parley.Tools.Files.Logs;

/// <summary>One event in a log: its first line, and those that belong to it, such as a stack trace.</summary>
internal sealed partial class LogEntry
{
    private const int MaxLength = 64 * 1024;
    private const string Traceback = "Traceback (most recent call last):";

    private readonly StringBuilder _text = new();
    private readonly bool _hasHead;
    private readonly bool _isTraceback;
    private string _lastLine = "";
    private int _lines;

    private LogEntry(Head? head, string line, long number, DateTimeOffset? time)
    {
        (Time, Message, Cause, Line) = (time, head?.Message ?? line, head?.Cause, number);
        Level = head?.Level ?? (IsCrash(line) ? Severity.Error : Severity.Unknown);
        (_hasHead, _isTraceback) = (head is not null, line is Traceback);
        Add(line);
        foreach (var inner in $"{head?.Message}\n{head?.Trace}".Split('\n'))
        {
            NoteCause(inner);
        }
    }

    public DateTimeOffset? Time { get; }

    public Severity Level { get; }

    public string Message { get; private set; }

    /// <summary>The type of the last exception that it names, which in Java and .NET is the innermost.</summary>
    public string? Cause { get; private set; }

    public long Line { get; }

    public string Text => _text.ToString();

    /// <summary>Holds only the start of one entry at a time. Of a long line, it reads the first piece.</summary>
    public static IEnumerable<LogEntry> Read(IEnumerable<Piece> pieces, LogFormats formats)
    {
        LogEntry? entry = null;
        var (number, startsLine) = (0L, true);
        foreach (var piece in pieces)
        {
            // The hole at the start of a log that was cut is not the start of its line.
            var isNew = startsLine && (piece.EndsLine || piece.Text is not "");
            (number, startsLine) = (number + (isNew ? 1 : 0), piece.EndsLine || (startsLine && !isNew));
            var (line, wrappedAt) = formats.Unwrap(isNew ? piece.Text.TrimEnd() : "");
            if (line is "")
            {
                continue;
            }

            var head = formats.Read(line.Replace('\u00A0', ' '));
            if (head is null && entry?.GoesOnWith(line) is true)
            {
                entry.Add(line);
                continue;
            }

            if (entry is not null)
            {
                yield return entry;
            }

            entry = new(head, line, number, head is null ? wrappedAt ?? entry?.Time : head.Time ?? wrappedAt);
        }

        if (entry is not null)
        {
            yield return entry;
        }
    }

    /// <summary>The message counts too, because the text of a JSON line has it in escapes.</summary>
    public bool Contains(string text) => Message.Contains(text, StringComparison.OrdinalIgnoreCase)
        || Text.Contains(text, StringComparison.OrdinalIgnoreCase);

    private static bool IsCrash(string line) => CrashStart().IsMatch(line);

    private static bool IsIndented(string line) => line is [' ' or '\t', ..];

    // A crash goes to the same file as the log, but is no part of the harmless entry before it.
    private bool GoesOnWith(string line) => IsIndented(line) || (_hasHead
        ? Level >= Severity.Warning || !IsCrash(line)
        : Level is Severity.Error && (!IsCrash(line) || _lastLine.EndsWith(':')
            || (_isTraceback && IsIndented(_lastLine) && line is not Traceback)));

    private void Add(string line)
    {
        if (_text.Length < MaxLength)
        {
            _text.Append('\n', Math.Min(_lines, 1)).Append(StorableText.Cut(line, MaxLength - _text.Length));
        }

        // The console logger of .NET puts only the category on the first line.
        if (++_lines is 2 && Category().IsMatch(Message))
        {
            Message = $"{Message} {line.TrimStart()}";
        }

        _lastLine = line;
        NoteCause(line);
    }

    private void NoteCause(string line)
    {
        if (ExceptionLine().Match(line) is { Success: true } exception)
        {
            Cause = exception.Groups["type"].Value;
            Message = _isTraceback ? line : Message;
        }
    }

    [GeneratedRegex(
        @"\A(Traceback \(most|Exception in thread |Unhandled [Ee]xception|[\w.$]{0,200}(Error|Exception)(:|\z))")]
    private static partial Regex CrashStart();

    [GeneratedRegex(
        """
        \A(?>\s*)(Caused[ ]by:[ ]|--->[ ]|Unhandled[ ]exception\.[ ]|Exception[ ]in[ ]thread[ ]"[^"]{0,100}"[ ])?
        (?<type>(?>[\w.$\\]{1,200}))((?<=Error|Exception)(:|\z|[ ][(\[])|(?<=[a-z]\.[A-Z][A-Za-z]+):[ ])
        """,
        RegexOptions.IgnorePatternWhitespace | RegexOptions.ExplicitCapture)]
    private static partial Regex ExceptionLine();

    [GeneratedRegex(@"\A[\w.+]{1,200}\[[0-9]+\]\z")]
    private static partial Regex Category();
}
