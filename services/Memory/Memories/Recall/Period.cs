using System.Globalization;
using System.Text.RegularExpressions;

namespace Parley.Memory.Memories.Recall;

/// <summary>When the memories about a day, a month or a year are likely to have been made.</summary>
internal sealed partial record Period(DateTime From, DateTime Before)
{
    // People tell of things in the days after them, and the query has no time zone.
    private const int DaysBefore = 1;
    private const int DaysAfter = 7;

    private const string Year = "(?<year>(?:19|20)[0-9]{2})";
    private const string Day = "(?<day>[0-9]{1,2})(?:st|nd|rd|th)?";
    private const string Month =
        "(?<month>jan(?:uary)?|feb(?:ruary)?|mar(?:ch)?|apr(?:il)?|may|june?|july?|aug(?:ust)?|sep(?:t|tember)?"
        + @"|oct(?:ober)?|nov(?:ember)?|dec(?:ember)?)\.?";

    /// <summary>From the first to the last of the dates that a query names; null when it names none.</summary>
    public static Period? In(string query) =>
        Date().Matches(query).Select(Of).OfType<Period>().ToList() is [_, ..] named
            ? new(named.Min(one => one.From).AddDays(-DaysBefore), named.Max(one => one.Before).AddDays(DaysAfter))
            : null;

    public bool Holds(DateTime time) => time >= From && time < Before;

    private static Period? Of(Match date)
    {
        var year = new DateTime(Number("year"), 1, 1, 0, 0, 0, DateTimeKind.Utc);
        if (date.Groups["month"] is not { Success: true, Value: var name })
        {
            return new(year, year.AddYears(1));
        }

        var month = year.AddMonths(char.IsAsciiDigit(name[0])
            ? Number("month") - 1
            : Array.FindIndex(
                DateTimeFormatInfo.InvariantInfo.MonthNames,
                whole => whole.StartsWith(name, StringComparison.OrdinalIgnoreCase)));
        if (!date.Groups["day"].Success)
        {
            return new(month, month.AddMonths(1));
        }

        var day = month.AddDays(Number("day") - 1);
        return day.Month == month.Month ? new(day, day.AddDays(1)) : null;

        int Number(string part) => int.Parse(date.Groups[part].ValueSpan, CultureInfo.InvariantCulture);
    }

    [GeneratedRegex(
        $@"\b(?:{Year}-(?<month>0[1-9]|1[0-2])(?:-(?<day>[0-9]{{2}}))?"
        + $"|(?:{Day} (?:of )?{Month}|{Month}(?: {Day})?)(?:, ?| | of ){Year}"
        + $"|(?:in|of|during) {Year}(?!-))(?![0-9])",
        RegexOptions.IgnoreCase | RegexOptions.CultureInvariant)]
    private static partial Regex Date();
}
