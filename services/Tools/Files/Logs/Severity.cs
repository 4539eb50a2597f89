using System.Collections.Frozen;

namespace Parley.Tools.Files.Logs;

internal enum Severity
{
    Unknown,
    Trace,
    Debug,
    Info,
    Warning,
    Error,
    Fatal,
}

internal static class Severities
{
    private static readonly FrozenDictionary<string, Severity>.AlternateLookup<ReadOnlySpan<char>> ByName =
        new (Severity Level, string Names)[]
        {
            (Severity.Trace, "trace trce trc verbose vrb finer finest"),
            (Severity.Debug, "debug dbug dbg fine"),
            (Severity.Info, "info inf information notice log"),
            (Severity.Warning, "warning warn wrn"),
            (Severity.Error, "error err eror erro fail severe"),
            (Severity.Fatal, "fatal ftl critical crit alert emerg emergency panic"),
        }
        .SelectMany(row => row.Names.Split(' ').Select(name => KeyValuePair.Create(name, row.Level)))
        .ToFrozenDictionary(StringComparer.OrdinalIgnoreCase).GetAlternateLookup<ReadOnlySpan<char>>();

    public static Severity Named(ReadOnlySpan<char> name) => ByName.TryGetValue(name, out var level) ? level : default;

    public static Severity OfSyslog(int priority) => (priority % 8) switch
    {
        <= 2 => Severity.Fatal,
        3 => Severity.Error,
        4 => Severity.Warning,
        7 => Severity.Debug,
        _ => Severity.Info,
    };

    /// <summary>Pino and Bunyan count from 10 for trace to 60 for fatal.</summary>
    public static Severity OfNumber(int number) =>
        number is >= 0 and < 8 ? OfSyslog(number) : number is >= 10 and <= 60 ? (Severity)(number / 10) : default;

    public static Severity OfStatus(ReadOnlySpan<char> status) =>
        status is ['5', ..] ? Severity.Error : status is ['4', ..] ? Severity.Warning : Severity.Info;
}
