using System.Text.Json;
using Parley.ServiceDefaults.Identity;
using Parley.ServiceDefaults.Text;
using Parley.Tools.Registry;
using Parley.Tools.Secrets;

namespace Parley.Tools.Calls;

/// <summary>A call whose arguments are bound and fit the tool's schema, and whose key is fit for a header.</summary>
internal sealed class ToolCall(CallRequest request, JsonElement arguments, string idempotencyKey, CallClock clock)
{
    private const int MaxReports = 100;
    private const int MaxReportLength = 500;

    private int _reports;
    private bool _hasReported;

    public CallRequest Request => request;

    public Caller Caller => request.Caller;

    public Tool Tool => request.Tool;

    public JsonElement Arguments => arguments;

    public string IdempotencyKey => idempotencyKey;

    public CallClock Clock => clock;

    public Revealed Secrets { get; } = new();

    public CallLog Log { get; } = new();

    /// <summary>None when the call was refused, or answered from the cache.</summary>
    public int Attempts { get; set; }

    /// <summary>Some attempt may have changed something.</summary>
    public bool MayHaveActed { get; set; }

    /// <summary>Tells whoever waits how the call is going. Each report becomes a stored event, so few go on.</summary>
    public void Report(string message)
    {
        _hasReported = true;
        Send(message);
    }

    /// <summary>For a line that says less than the tool's own would.</summary>
    public void ReportIfSilent(string message)
    {
        if (!_hasReported)
        {
            Send(message);
        }
    }

    private void Send(string message)
    {
        if (request.Progress is { } progress && Interlocked.Increment(ref _reports) <= MaxReports)
        {
            progress(StorableText.Clean(Secrets.Redact(StorableText.Cut(message, MaxReportLength))));
        }
    }
}

/// <summary>What a tool gave, before it is cleaned and cut.</summary>
/// <param name="Text">Past <see cref="ResultCap.MaxBytes"/> characters, only the start need be here.</param>
/// <param name="IsJson">The tool says that the text is JSON.</param>
internal sealed record ToolOutput(string Text, bool IsJson);
