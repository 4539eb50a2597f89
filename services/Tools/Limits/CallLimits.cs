using System.Text.Json.Serialization;
using Parley.ServiceDefaults.Errors;
using Parley.Tools.Approvals;
using Parley.Tools.Calls;

namespace Parley.Tools.Limits;

/// <summary>Caps on the calls of one tool by a whole tenant, and within those, by each of its users.</summary>
[JsonUnmappedMemberHandling(JsonUnmappedMemberHandling.Disallow)]
internal sealed record CallLimits(
    [property: JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingNull)] int? PerMinute = null,
    [property: JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingNull)] int? PerDay = null,
    [property: JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingNull)] int? PerRun = null,
    [property: JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingNull)] DailySum? DailySum = null,
    [property: JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingNull)] CallLimits? EachUser = null)
{
    public void Validate(string field, FieldErrors errors)
    {
        errors.Range($"{field}.per_minute", PerMinute, 1, int.MaxValue);
        errors.Range($"{field}.per_day", PerDay, 1, int.MaxValue);
        errors.Range($"{field}.per_run", PerRun, 1, int.MaxValue);
        if (DailySum is { } sum)
        {
            errors.Check($"{field}.daily_sum.argument", ArgumentPath.IsValid(sum.Argument), ArgumentPath.Rule);
            errors.Check(
                $"{field}.daily_sum.max", sum.Max is >= 0 and <= DailySum.MaxAmount,
                $"must be from 0 to {DailySum.MaxAmount}");
        }

        errors.Check(
            $"{field}.each_user", EachUser is null or { PerRun: null, EachUser: null },
            "can have only per_minute, per_day and daily_sum");
        EachUser?.Validate($"{field}.each_user", errors);
    }
}

/// <summary>A cap on what one argument adds up to in a day. An approver can let a call past it.</summary>
[JsonUnmappedMemberHandling(JsonUnmappedMemberHandling.Disallow)]
internal sealed record DailySum(string Argument, decimal? Max, Approver? Approver = null)
{
    public const decimal MaxAmount = 1_000_000_000_000_000;
}
