using System.Globalization;
using System.Text.Json;
using Parley.ServiceDefaults.Identity;
using Parley.Tools.Approvals;
using Parley.Tools.Calls;

namespace Parley.Tools.Limits;

/// <summary>What one call adds to one counter.</summary>
/// <param name="Counter">Names the cap and its period.</param>
/// <param name="User">Whose counter it is; empty for the tenant's.</param>
/// <param name="Ends">When the period is over.</param>
/// <param name="Max">What the counter may reach.</param>
/// <param name="Code">Of the error past it.</param>
/// <param name="Reason">What the model is told past it.</param>
internal sealed record Charge(string Counter, string User, DateTime Ends, decimal Max, string Code, string Reason)
{
    // Three of the longest waits that an agent can set. A run that lives longer starts to count again.
    private static readonly TimeSpan RunLifetime = TimeSpan.FromDays(90);

    public decimal Amount { get; private init; } = 1;

    public bool IsSum { get; private init; }

    public Approver? Approver { get; private init; }

    /// <exception cref="ToolFailure">An argument that is summed is not an amount.</exception>
    public static List<Charge> For(CallLimits limits, Caller caller, JsonElement arguments, DateTime now)
    {
        List<Charge> charges = [.. Periodic(limits, "tenant", "", arguments, now)];
        if (limits.EachUser is { } eachUser)
        {
            charges.AddRange(Periodic(eachUser, "user", caller.Owner, arguments, now));
        }

        if (limits.PerRun is { } perRun && caller.RunId is { } run)
        {
            charges.Add(new(
                $"run {run}", caller.Owner, now + RunLifetime, perRun, "run_cap",
                $"It may be used {perRun} times in a run. Go on with what you have."));
        }

        return charges;
    }

    /// <summary>What keeps a call from being made when it passes these charges' caps; null when nothing does.</summary>
    public static ToolFailure? Refusal(IEnumerable<Charge> passed, Approver? approvedBy) =>
        passed.Where(charge => !(approvedBy >= charge.Approver))
            .MaxBy(charge => (charge.Approver is null, charge.Approver, charge.Ends)) switch
        {
            null => null,
            { Approver: { } approver } charge => ToolFailure.NeedsApproval(approver, charge.Reason),
            var charge => ToolFailure.NotMade(charge.Code, $"The tool did not run. {charge.Reason}"),
        };

    private static IEnumerable<Charge> Periodic(
        CallLimits limits, string level, string user, JsonElement arguments, DateTime now)
    {
        var (minute, midnight) = (now.Date.AddHours(now.Hour).AddMinutes(now.Minute + 1), now.Date.AddDays(1));
        var whose = level == "user" ? " for each user" : "";
        if (limits.PerMinute is { } perMinute)
        {
            yield return new(
                $"{level} minute {minute:s}", user, minute, perMinute, "rate_limited",
                $"It takes {perMinute} calls a minute{whose}. "
                + $"Try again in {Math.Ceiling((minute - now).TotalSeconds)} s.");
        }

        if (limits.PerDay is { } perDay)
        {
            yield return new(
                $"{level} day {midnight:s}", user, midnight, perDay, "daily_cap",
                $"It takes {perDay} calls a day{whose}, and has none left until midnight UTC.");
        }

        if (limits.DailySum is { Max: { } max } sum)
        {
            // Rounded up to places that a decimal can still hold once many amounts have been added.
            var amount = Math.Round(AmountOf(arguments, sum.Argument), 8, MidpointRounding.ToPositiveInfinity);
            var reason = FormattableString.Invariant(
                $"This call would take today's total of \"{sum.Argument}\" past its cap of {max}{whose}.");
            yield return new($"{level} sum {midnight:s}", user, midnight, max, "daily_cap", reason)
            {
                Amount = amount,
                IsSum = true,
                Approver = sum.Approver,
            };
        }
    }

    // A negative amount would make room under the cap, and a missing one often means "all of it".
    private static decimal AmountOf(JsonElement arguments, string path) =>
        ArgumentPath.Find(arguments, path) is { } value
        && value.ValueKind switch
        {
            JsonValueKind.Number when value.TryGetDecimal(out var number) => number,
            JsonValueKind.String when decimal.TryParse(
                value.GetString(), NumberStyles.AllowDecimalPoint, CultureInfo.InvariantCulture, out var number) =>
                number,
            _ => -1,
        } is >= 0 and <= DailySum.MaxAmount and var amount
            ? amount
            : throw ToolFailure.InvalidArguments($"\"{path}\" must be given once, as a number that is not negative.");
}
