using System.Diagnostics;
using System.Diagnostics.Metrics;
using Parley.Tools.Registry;

namespace Parley.Tools.Calls;

/// <summary>One call's span and duration. Neither holds arguments, a result or an error's message.</summary>
internal sealed class CallTelemetry(Tool tool, TimeProvider time) : IDisposable
{
    public const string Name = "Parley.Tools";
    public const string Succeeded = "ok";

    private static readonly ActivitySource Source = new(Name);

    private static readonly Histogram<double> Duration = new Meter(Name).CreateHistogram<double>(
        "parley.tool.call.duration", "s", "Tool calls, by kind and outcome.", tags: null,
        new() { HistogramBucketBoundaries = [0.001, 0.002, 0.005, 0.02, 0.1, 0.25, 0.5, 1, 2.5, 10, 60] });

    private readonly long _started = time.GetTimestamp();

    private readonly Activity? _span = Source.StartActivity($"execute_tool {tool.Name}")
        ?.SetTag("gen_ai.operation.name", "execute_tool")
        .SetTag("gen_ai.tool.name", tool.Name)
        .SetTag("parley.tool.kind", tool.Kind)
        .SetTag("parley.tool.version", tool.Version);

    public string Outcome { get; set; } = "internal_error";

    public TimeSpan Elapsed => time.GetElapsedTime(_started);

    public void Dispose()
    {
        Duration.Record(Elapsed.TotalSeconds, new("kind", tool.Kind), new("outcome", Outcome));
        if (Outcome != Succeeded)
        {
            _span?.SetTag("error.type", Outcome).SetStatus(ActivityStatusCode.Error);
        }

        _span?.Dispose();
    }
}
