using System.Globalization;
using Microsoft.AspNetCore.Mvc;
using Parley.ServiceDefaults.Errors;
using Parley.ServiceDefaults.Http;
using Parley.ServiceDefaults.Text;

namespace Parley.Memory.Analytics;

/// <summary>What a report covers, and how its rows are divided.</summary>
internal sealed record ReportQuery(
    DateTime From, DateTime To, IReadOnlyList<Period> Periods, bool ByAgent, string? Agent);

/// <summary>The query string that all reports take.</summary>
internal sealed record ReportParameters(
    [FromQuery(Name = "from")] string? From,
    [FromQuery(Name = "to")] string? To,
    [FromQuery(Name = "time_zone")] string? TimeZone,
    [FromQuery(Name = "agent")] string? Agent,
    [FromQuery(Name = "format")] string? Format)
{
    private const int DefaultDays = 30;
    private const int MaxDays = 3660;

    /// <summary>Throws the errors, with any that it is given.</summary>
    public ReportQuery ToQuery(string groupBy, DateTime now, FieldErrors errors)
    {
        // The + of Etc/GMT+5 arrives as a space when the client does not escape it.
        var found = string.IsNullOrEmpty(TimeZone)
            ? TimeZoneInfo.Utc
            : TimeZones.Find(TimeZone) ?? TimeZones.Find(TimeZone.Replace(' ', '+'));
        errors.Check("time_zone", found is not null, TimeZones.Rule);
        errors.OneOf("group_by", groupBy is "agent,day" ? null : groupBy, "day", "agent", "day,agent", "total");

        var zone = found ?? TimeZoneInfo.Utc;
        var to = Read("to", To, zone, errors) ?? Days.StartOf(Days.Of(now, zone).AddDays(1), zone);
        var from = Read("from", From, zone, errors) ?? Days.StartOf(Days.Of(to, zone).AddDays(-DefaultDays), zone);
        errors.Check("to", from <= to, "cannot be before \"from\"");
        errors.Check("from", (to - from).TotalDays <= MaxDays, $"can be at most {MaxDays} days before \"to\"");
        errors.ThrowIfAny();

        var groups = groupBy.Split(',');
        return new(
            from, to, groups.Contains("day") ? [.. Days.Between(from, to, zone)] : [new(Day: null, from, to)],
            groups.Contains("agent"), Agent is "" ? null : Agent);
    }

    private static DateTime? Read(string field, string? text, TimeZoneInfo zone, FieldErrors errors)
    {
        var time = QueryTimes.Read(field, text, errors);
        if (time is { Year: < 1970 or > 2999 })
        {
            errors.Add(field, "must be in the years from 1970 to 2999");
            return null;
        }

        return time is not null && DateOnly.TryParseExact(text, "O", CultureInfo.InvariantCulture, default, out var day)
            ? Days.StartOf(day, zone)
            : time;
    }
}
