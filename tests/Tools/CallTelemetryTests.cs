using System.Collections.Concurrent;
using System.Diagnostics;
using System.Diagnostics.Metrics;
using Microsoft.Extensions.Logging.Abstractions;
using Parley.ServiceDefaults.Identity;
using Parley.ServiceDefaults.Schemas;
using Parley.Tools.Audit;
using Parley.Tools.BuiltIns;
using Parley.Tools.Calls;

namespace Parley.Tests.Tools;

public sealed class CallTelemetryTests
{
    [Fact]
    public async Task A_call_leaves_a_span_and_a_duration_with_no_content()
    {
        ConcurrentQueue<string> recorded = [];
        using var spans = new ActivityListener
        {
            ShouldListenTo = source => source.Name == CallTelemetry.Name,
            Sample = (ref _) => ActivitySamplingResult.AllData,
            ActivityStopped = span => recorded.Enqueue(
                $"{span.DisplayName} {span.Status}{span.StatusDescription} {string.Join(' ', span.TagObjects)}"),
        };
        using var meters = new MeterListener();
        meters.InstrumentPublished = (instrument, listener) =>
        {
            if (instrument.Meter.Name == CallTelemetry.Name)
            {
                listener.EnableMeasurementEvents(instrument);
            }
        };
        meters.SetMeasurementEventCallback<double>((instrument, _, tags, _) =>
            recorded.Enqueue($"{instrument.Name} {string.Join(' ', tags.ToArray())}"));
        ActivitySource.AddActivityListener(spans);
        meters.Start();
        using var schemas = new SchemaCache();
        using var audit = new AuditLog(store: null!, NullLogger<AuditLog>.Instance);

        // A call with bad arguments reaches nothing but the audit log's queue.
        var pipeline = new CallPipeline(
            new(schemas, null!, null!, null!), null!, null!, null!, audit, TimeProvider.System);
        await pipeline.CallAsync(
            new(Caller.Parley(), BuiltInTools.All[0], """{"private": 1}"""), TestContext.Current.CancellationToken);

        Assert.Equal(
            [
                "parley.tool.call.duration [kind, javascript] [outcome, invalid_arguments]",
                "execute_tool calculator Error [gen_ai.operation.name, execute_tool] [gen_ai.tool.name, calculator] "
                + "[parley.tool.kind, javascript] [parley.tool.version, 0] [error.type, invalid_arguments]",
            ],
            recorded);
    }
}
