using System.Globalization;
using Parley.ServiceDefaults.Text;
using Parley.Tools.Calls;
using Parley.Tools.Registry;

namespace Parley.Tools.BuiltIns;

/// <summary>Tells the time in a zone. A script cannot, because the sandbox knows only UTC.</summary>
internal sealed class TimeKind(TimeProvider time) : IToolKind
{
    private const string Kind = "time";

    public static Tool CurrentTime => BuiltInTools.Of(
        "current_time", Kind, "Gives the current date, time and weekday, in UTC or in a time zone.",
        """
        {"type": "object", "properties": {"time_zone": {
            "type": "string", "maxLength": 64, "description": "An IANA name, such as Europe/Berlin. Default: UTC"}}}
        """);

    public string Name => Kind;

    public IReadOnlyList<string> Fields => [];

    public bool IsDefinable => false;

    public Task<ToolOutput> RunAsync(ToolCall call, CancellationToken cancellation)
    {
        var asked = call.Text("time_zone") ?? "UTC";
        var zone = TimeZones.Find(asked) ?? throw ToolFailure.InvalidArguments($"\"time_zone\" {TimeZones.Rule}.");
        var now = time.GetUtcNow();
        var local = TimeZoneInfo.ConvertTime(now, zone);
        return Task.FromResult(OwnTerms.Output(new
        {
            Time = local.ToString("yyyy-MM-dd'T'HH:mm:sszzz", CultureInfo.InvariantCulture),
            Weekday = $"{local.DayOfWeek}",
            TimeZone = zone.Id,
            Utc = now.ToString("yyyy-MM-dd'T'HH:mm:ss'Z'", CultureInfo.InvariantCulture),
        }));
    }
}
