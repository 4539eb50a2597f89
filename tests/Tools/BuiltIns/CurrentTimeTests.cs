using System.Globalization;

namespace Parley.Tests.Tools.BuiltIns;

public sealed class CurrentTimeTests : ToolTest
{
    [Fact]
    public async Task The_time_is_told_in_the_zone_asked_for()
    {
        (string Asked, string Zone, string Offset)[] cases =
        [
            ("", "UTC", "+00:00"), ("Asia/Kathmandu", "Asia/Kathmandu", "+05:45"), ("tokyo", "Asia/Tokyo", "+09:00"),
            ("Port Moresby", "Pacific/Port_Moresby", "+10:00"), ("pacific/honolulu", "Pacific/Honolulu", "-10:00"),
        ];
        foreach (var (asked, zone, offset) in cases)
        {
            var before = DateTimeOffset.UtcNow.AddSeconds(-1);
            var now = (await InvokeAsync($$"""{"time_zone": "{{asked}}"}""", "current_time"))["result"];

            var local = DateTimeOffset.Parse(now.Text("time"), CultureInfo.InvariantCulture);
            Assert.InRange(local, before, DateTimeOffset.UtcNow);
            Assert.Equal(local, DateTimeOffset.Parse(now.Text("utc"), CultureInfo.InvariantCulture));
            Assert.Equal((zone, offset), (now.Text("time_zone"), now.Text("time")[^6..]));
            Assert.Equal($"{local.DayOfWeek}", now.Text("weekday"));
        }
    }

    [Fact]
    public async Task An_unknown_zone_is_refused_with_examples()
    {
        foreach (var zone in (string[])["Mars/Olympus", "America", "../UTC", "leapseconds"])
        {
            var outcome = await InvokeAsync($$"""{"time_zone": "{{zone}}"}""", "current_time");
            Assert.Contains("such as Europe/Berlin", AssertError("invalid_arguments", outcome));
        }
    }
}
