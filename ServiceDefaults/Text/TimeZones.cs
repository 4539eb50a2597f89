using System.Text.RegularExpressions;

namespace Parley.ServiceDefaults.Text;

public static partial class TimeZones
{
    public const string Rule = "must be a time zone's IANA name, such as Europe/Berlin or America/New_York";

    /// <summary>Also takes a zone's city alone, in any case, as models often write it.</summary>
    public static TimeZoneInfo? Find(string name)
    {
        name = name.Trim().Replace(' ', '_');

        // The name becomes a path on most systems.
        return !Shape().IsMatch(name) ? null
            : TimeZoneInfo.TryFindSystemTimeZoneById(name, out var zone) ? zone
            : TimeZoneInfo.GetSystemTimeZones(skipSorting: true)
                .Where(known => $"/{known.Id}".EndsWith($"/{name}", StringComparison.OrdinalIgnoreCase))
                .MinBy(known => known.Id, StringComparer.Ordinal);
    }

    /// <summary>Null where that is outside the calendar.</summary>
    public static DateTimeOffset? At(DateTime clock, TimeSpan offset) =>
        clock.Year is > 1 and < 9999 && offset.Duration() <= TimeSpan.FromHours(14) ? new(clock, offset) : null;

    [GeneratedRegex(@"\A[A-Za-z][A-Za-z0-9_+-]{0,31}(/[A-Za-z0-9_+-]{1,31}){0,2}\z")]
    private static partial Regex Shape();
}
