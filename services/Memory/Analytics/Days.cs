namespace Parley.Memory.Analytics;

/// <summary>A time zone's calendar days, some of which have 23 or 25 hours, or no midnight.</summary>
internal static class Days
{
    private static readonly TimeSpan OffsetStep = TimeSpan.FromMinutes(15);

    public static DateOnly Of(DateTime utc, TimeZoneInfo zone) =>
        DateOnly.FromDateTime(TimeZoneInfo.ConvertTimeFromUtc(utc, zone));

    /// <summary>The first moment, in UTC, at which the zone's calendar has reached the day.</summary>
    public static DateTime StartOf(DateOnly day, TimeZoneInfo zone)
    {
        var midnight = day.ToDateTime(TimeOnly.MinValue, DateTimeKind.Utc);
        var (before, after) = (zone.GetUtcOffset(midnight.AddDays(-1)), zone.GetUtcOffset(midnight.AddDays(1)));
        var start = midnight - (before > after ? before : after);
        while (Of(start, zone) < day)
        {
            start += OffsetStep;
        }

        return start;
    }

    /// <summary>Cuts a range at the start of each day.</summary>
    public static IEnumerable<Period> Between(DateTime from, DateTime to, TimeZoneInfo zone)
    {
        for (var day = Of(from, zone); from < to; day = day.AddDays(1))
        {
            var next = StartOf(day.AddDays(1), zone);
            if (next > from)
            {
                yield return new(day, from, next < to ? next : to);
                from = next;
            }
        }
    }
}

/// <summary>A part of a report's range, without its end. The day is null when the report is not by day.</summary>
internal sealed record Period(DateOnly? Day, DateTime From, DateTime To);
