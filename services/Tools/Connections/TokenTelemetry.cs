using System.Diagnostics;
using System.Diagnostics.Metrics;

namespace Parley.Tools.Connections;

/// <summary>The span and duration of one request for a token. Neither holds an address, a user or a token.</summary>
internal sealed class TokenTelemetry(Account account, string grantType, TimeProvider time) : IDisposable
{
    public const string Name = "Parley.Tools.Connections";

    private static readonly ActivitySource Source = new(Name);

    private static readonly Histogram<double> Duration = new Meter(Name).CreateHistogram<double>(
        "parley.connection.token.duration", "s", "Requests to token endpoints, by grant type and outcome.", tags: null,
        new() { HistogramBucketBoundaries = [0.02, 0.1, 0.25, 0.5, 1, 2.5, 10, 20] });

    private readonly long _started = time.GetTimestamp();

    private readonly Activity? _span = Source.StartActivity("request_token", ActivityKind.Client)
        ?.SetTag("parley.connection", account.Name)
        .SetTag("parley.connection.grant_type", grantType);

    public TokenReply? Reply { get; set; }

    public void Dispose()
    {
        var outcome = Reply switch
        {
            Tokens => "ok",
            Refusal => "refused",
            Outage => "unavailable",
            Blocked => "egress_refused",
            _ => "internal_error",
        };
        Duration.Record(
            time.GetElapsedTime(_started).TotalSeconds, new("grant_type", grantType), new("outcome", outcome));
        if (Reply is not Tokens)
        {
            _span?.SetTag("error.type", outcome).SetStatus(ActivityStatusCode.Error);
        }

        _span?.Dispose();
    }
}
