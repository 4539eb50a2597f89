using System.Globalization;
using System.Text.RegularExpressions;

namespace Parley.Tools.Files.Logs;

/// <summary>What the first line of an entry says.</summary>
internal sealed record Head(DateTimeOffset? Time, Severity Level, string Message)
{
    /// <summary>A stack trace that the line holds in a field.</summary>
    public string? Trace { get; init; }

    public string? Cause { get; init; }
}

/// <summary>Knows the lines that start an entry. Each line is judged alone, so a log may mix formats.</summary>
internal sealed partial class LogFormats(LogClock clock)
{
    private const int LevelWithin = 150;

    /// <summary>Takes off colours, and what Docker or Kubernetes put around a program's line.</summary>
    public (string Line, DateTimeOffset? Time) Unwrap(string line)
    {
        DateTimeOffset? time = null;
        if (line.StartsWith("{\"log\":", StringComparison.Ordinal)
            && LogFields.Of(line) is { } fields && fields.First("log") is { } inner)
        {
            (line, time) = (inner.TrimEnd('\r', '\n'), clock.ReadValue(fields.First("time") ?? ""));
        }
        else if (ContainerPrefix().Match(line) is { Success: true } prefix)
        {
            (line, time) = (line[prefix.Length..], clock.Read(line, 0)?.Time);
        }

        return (line.Contains('\e') ? Colour().Replace(line, "") : line, time);
    }

    /// <summary>Null for a line that starts no entry.</summary>
    public Head? Read(string line) => LogFields.Of(line) is { } fields
        ? Structured(fields)
        : TimeFirst(line) ?? LevelFirst(line) ?? Request(line);

    private Head? Structured(LogFields fields)
    {
        var time = fields.First("@timestamp", "timestamp", "time", "ts", "@t", "datetime", "asctime", "t.$date");
        var level = fields.First("level_name", "levelname", "level", "severity", "log.level", "loglevel", "lvl", "@l")
            ?? (fields.First("@t") is null ? null : "info"); // Serilog leaves its usual level out.
        if (time is null && level is null)
        {
            return null;
        }

        var message = fields.First("message", "msg", "@m", "@mt", "messagetemplate", "short_message", "event");
        return new(
            clock.ReadValue(time ?? ""),
            int.TryParse(level, out var number) ? Severities.OfNumber(number) : Severities.Named(level?.Trim()),
            string.Join(": ", new[] { message, fields.First("error", "err") }.OfType<string>()))
        {
            Trace = fields.First(
                "exception", "@x", "err.stack", "error.stack", "error.stack_trace", "stack", "stack_trace",
                "stacktrace", "exc_info"),
        };
    }

    private Head? TimeFirst(string line)
    {
        var before = BeforeTime().Match(line);
        if (clock.Read(line, before.Length) is not var (time, end))
        {
            return null;
        }

        var stated = before.Groups["priority"] is { Success: true } priority
            ? Severities.OfSyslog(int.Parse(priority.ValueSpan, CultureInfo.InvariantCulture))
            : before.Groups["initial"].ValueSpan switch
            {
                "I" => Severity.Info,
                "W" => Severity.Warning,
                "E" => Severity.Error,
                "F" => Severity.Fatal,
                _ => Severity.Unknown,
            };
        var (level, message) = FindLevel(line[end..]);
        return new(time, stated is Severity.Unknown ? level : stated, Tidy(message));
    }

    private Head? LevelFirst(string line)
    {
        var start = FirstWord().Match(line);
        var (word, end) = (start.Groups["word"].Value, start.Groups["end"].Value);
        var level = Severities.Named(word);

        // "Error: " is how JavaScript starts a stack trace.
        if (level is Severity.Unknown || !(IsCapitals(word) || end is "]" || (end is ":" && word is not "Error")))
        {
            return null;
        }

        return clock.Read(line, start.Length) is var (time, after)
            ? new(time, level, Tidy(line[after..]))
            : new(null, level, Tidy(line[start.Groups["end"].Index..]));
    }

    private Head? Request(string line) =>
        AccessLine().Match(line) is { Success: true, Groups: var parts }
        && clock.Read(line, parts["time"].Index) is var (time, _)
            ? new(time, Severities.OfStatus(parts["status"].ValueSpan), parts["request"].Value)
            {
                Cause = $"HTTP {parts["status"]}",
            }
            : null;

    /// <summary>The first word that is set off as a level. What precedes a field of its own is no message.</summary>
    private static (Severity Level, string Message) FindLevel(string rest)
    {
        var isFirst = true;
        foreach (var found in Word().EnumerateMatches(rest.AsSpan(0, Math.Min(rest.Length, LevelWithin))))
        {
            var end = found.Index + found.Length;
            var word = rest.AsSpan(found.Index..end);
            var next = end < rest.Length ? rest[end] : ' ';
            var isField = IsCapitals(word) || next is ']' or '|' or '\t' or '>' || (isFirst && next is not ' ');
            var isLevel = isField || isFirst || next is ':' || rest.AsSpan(0, found.Index).EndsWith("level=");
            if (isLevel && Severities.Named(word) is not Severity.Unknown and var level)
            {
                return (level, isField && end + 1 < rest.Length ? rest[end..] : rest);
            }

            isFirst = false;
        }

        return (Severity.Unknown, rest);
    }

    private static bool IsCapitals(ReadOnlySpan<char> word) => !word.ContainsAnyExceptInRange('A', 'Z');

    private static string Tidy(string message) =>
        BeforeMessage().Match(message).Length is var length && length < message.Length ? message[length..] : message;

    [GeneratedRegex(@"\A([0-9-]{10}T[0-9:.+Z-]{9,30} std(out|err) [FP]|[\w.-]{1,60}[-_][0-9]{1,3} {1,40}\|)( |\z)")]
    private static partial Regex ContainerPrefix();

    [GeneratedRegex(@"\e\[[0-9;]{0,40}[A-Za-z]")]
    private static partial Regex Colour();

    // Syslog's priority, Ruby's initial, and the initial of glog and klog.
    [GeneratedRegex(@"\A(<(?<priority>[0-9]{1,3})>(1 )?|[DIWEF], |(?<initial>[IWEF])(?=[0-9]{4} ))?[\[""]?")]
    private static partial Regex BeforeTime();

    [GeneratedRegex(
        @"\A\[? ?(?<word>[A-Za-z]{3,11})( {0,4}(?<end>\])|(?<end>[:\s|]))[\s:|-]{0,8}(\[\D[^\]]{0,60}\] +)?\[?")]
    private static partial Regex FirstWord();

    [GeneratedRegex(
        """\A(\S{1,255} ){3,4}\[(?<time>[^\]]{20,30})\] "(?<request>(?>[^ "]*( [^ ?"]*)?))[^"]*" (?<status>\d{3})""")]
    private static partial Regex AccessLine();

    [GeneratedRegex(@"(?<![\w/-])[A-Za-z]+(?![\w/])")]
    private static partial Regex Word();

    // Separators, process numbers and the names of threads.
    [GeneratedRegex(@"\A[\]\s:|,;>""-]*([0-9]+( --- |#[0-9]+: (\*[0-9]+ )?))?(\[[^\]]{0,60}\] ?)*[\s:|-]*")]
    private static partial Regex BeforeMessage();
}
