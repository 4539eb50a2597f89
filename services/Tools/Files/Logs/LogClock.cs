using System.Globalization;
using System.Text.RegularExpressions;
using Parley.ServiceDefaults.Text;

namespace Parley.Tools.Files.Logs;

/// <summary>Reads the times of one log.</summary>
/// <param name="zone">Of the times that have no offset.</param>
/// <param name="dayFirst">For dates such as 01/02/2026, which are not read without it.</param>
/// <param name="written">When the log was last written, which gives a year to the dates that have none.</param>
internal sealed partial class LogClock(TimeZoneInfo zone, bool? dayFirst, DateTime written)
{
    private const string Months = "jan feb mar apr may jun jul aug sep oct nov dec ";

    /// <summary>The first date that needed <c>dayFirst</c>.</summary>
    public string? Ambiguous { get; private set; }

    public static DateTimeOffset? InZone(DateTime clock, TimeZoneInfo zone) =>
        TimeZones.At(clock, zone.GetUtcOffset(clock));

    /// <summary>Null when no time stands at that place. One that has no date, or a wrong one, has no value.</summary>
    public (DateTimeOffset? Time, int End)? Read(string line, int at) =>
        Stamp().Match(line, at) is { Success: true } stamp && (stamp.Groups["s"].Success || stamp.Groups["d"].Success)
            ? (TimeOf(stamp), at + stamp.Length)
            : null;

    /// <summary>A field's value, which may also count seconds since 1970, or a fraction of them.</summary>
    public DateTimeOffset? ReadValue(string value)
    {
        if (!double.TryParse(value, CultureInfo.InvariantCulture, out var count))
        {
            return Read(value, 0)?.Time;
        }

        while (count is >= 1e11 and < 1e20)
        {
            count /= 1000;
        }

        return count is >= 1e8 and < 1e11
            ? DateTimeOffset.UnixEpoch.AddMilliseconds(Math.Round(count * 1e3))
            : null;
    }

    private DateTimeOffset? TimeOf(Match stamp)
    {
        var (day, month) = (Number("d"), Number("m"));
        if (stamp.Groups["name"] is { Success: true } name)
        {
            month = (Months.IndexOf($"{name.Value} ", StringComparison.OrdinalIgnoreCase) + 4) / 4;
        }
        else if (stamp.Groups["either"].Success)
        {
            if (dayFirst is null && day != month && Math.Max(day, month) <= 12)
            {
                Ambiguous ??= stamp.Value;
                return null;
            }

            (day, month) = (dayFirst ?? (day > 12)) ? (day, month) : (month, day);
        }

        var hour = stamp.Groups["half"].ValueSpan switch
        {
            "AM" => Number("h") % 12,
            "PM" => (Number("h") % 12) + 12,
            _ => Number("h"),
        };
        var year = stamp.Groups["y"].Success ? Number("y") : YearOf(month, day);
        if (year is < 2 or > 9998 || month is < 1 or > 12 || day < 1 || day > DateTime.DaysInMonth(year, month)
            || hour > 23 || Number("min") > 59 || Number("s") > 60)
        {
            return null;
        }

        var milliseconds = int.Parse($"{stamp.Groups["f"]}000".AsSpan(0, 3), CultureInfo.InvariantCulture);
        var clock = new DateTime(year, month, day, hour, Number("min"), 0, milliseconds).AddSeconds(Number("s"));
        var offset = new TimeSpan(Number("oh"), Number("om"), 0);
        return stamp.Groups["zone"].Success
            ? TimeZones.At(clock, stamp.Groups["zone"].ValueSpan.Contains('-') ? -offset : offset)
            : InZone(clock, zone);

        int Number(string group) => int.TryParse(stamp.Groups[group].ValueSpan, out var number) ? number : 0;
    }

    // A day's grace, since the log's zone may be ahead of UTC.
    private int YearOf(int month, int day)
    {
        var latest = written.AddDays(1);
        return (month, day).CompareTo((latest.Month, latest.Day)) > 0 ? latest.Year - 1 : latest.Year;
    }

    [GeneratedRegex(
        """
        \G(((?<y>[0-9]{4})[-/.](?<m>[0-9]{1,2})[-/.](?<d>[0-9]{1,2})
           | ([A-Z][a-z]{2},?[ ])?(?<d>[0-9]{1,2})[-/ ](?<name>[A-Za-z]{3})[a-z]{0,6}[-/ ](?<y>[0-9]{4})
           | ([A-Z][a-z]{2}[ ])?(?<name>[A-Z][a-z]{2})[a-z]{0,6}[ ]{1,2}(?<d>[0-9]{1,2})(,?[ ](?<y>[0-9]{4}))?
           | (?<d>[0-9]{1,2})\.(?<m>[0-9]{1,2})\.(?<y>[0-9]{4})
           | (?<either>(?<d>[0-9]{1,2})[-/](?<m>[0-9]{1,2}))[-/](?<y>[0-9]{4})
           | (?<m>[01][0-9])(?<d>[0-3][0-9])(?=[ ])
          )([T_:\t]|,?[ ]{1,2}|[ ]-[ ]))?
        (?<h>[0-9]{1,2}):(?<min>[0-9]{2})(:(?<s>[0-9]{2})([.,](?<f>[0-9]{1,9}))?)?([ \u202F]?(?<half>[AP]M)\b)?
        ([ ](?<y>[0-9]{4})(?=\]))?
        (?<zone>Z|[ ]?(UTC|GMT)\b(?![+-])|[ ]?(UTC|GMT)?[+-](?<oh>[0-9]{2})(:?(?<om>[0-9]{2}))?(?![0-9]))?
        """,
        RegexOptions.IgnorePatternWhitespace | RegexOptions.ExplicitCapture)]
    private static partial Regex Stamp();
}
