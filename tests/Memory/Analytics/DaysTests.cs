using CsCheck;
using Parley.Memory.Analytics;

namespace Parley.Tests.Memory.Analytics;

public sealed class DaysTests
{
    private static readonly DateTime Epoch = new(2011, 1, 1, 0, 0, 0, DateTimeKind.Utc);

    // Among them, these have skipped a midnight, had one twice, shifted by half an hour and skipped a whole day.
    private static readonly string[] Zones =
        ["UTC", "Asia/Kathmandu", "America/Santiago", "America/Havana", "Australia/Lord_Howe", "Pacific/Apia"];

    [Fact]
    public void The_days_of_a_range_cover_it_without_a_gap_and_each_holds_only_its_own_moments() =>
        Gen.Select(Gen.Int[0, Zones.Length - 1], Gen.Int[0, 600_000], Gen.Int[1, 600_000]).Holds(
            input =>
            {
                var zone = TimeZoneInfo.FindSystemTimeZoneById(Zones[input.Item1]);
                var (from, to) = (Epoch.AddMinutes(input.Item2), Epoch.AddMinutes(input.Item2 + input.Item3));

                var days = Days.Between(from, to, zone).ToList();

                Assert.Equal(days.Select(day => day.From).Append(to), days.Select(day => day.To).Prepend(from));
                Assert.Distinct(days.Select(day => day.Day));
                Assert.All(days, day => Assert.Equal(
                    (day.Day, day.Day), (Days.Of(day.From, zone), Days.Of(day.To.AddSeconds(-1), zone))));
            },
            cases: 100);
}
