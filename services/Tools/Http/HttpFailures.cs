using Parley.ServiceDefaults.Egress;
using Parley.ServiceDefaults.Text;
using Parley.Tools.Calls;

namespace Parley.Tools.Http;

/// <summary>Says what went wrong with a request, whether it may pass, and whether it can have had an effect.</summary>
internal static class HttpFailures
{
    private const string ErrorCode = "http_error";
    private const string ConnectionFailed = "connection_failed";
    private const int MaxErrorLength = 500;
    private const int MaxLocationLength = 200;

    public static async Task<ToolFailure> OfAsync(
        ToolCall call, HttpResponseMessage response, DateTimeOffset now, CancellationToken cancellation)
    {
        var status = (int)response.StatusCode;
        if (status is >= 300 and < 400 && response.Headers.Location is { } location)
        {
            return new(
                ErrorCode,
                $"The server answered {status}, a redirect to {Start(call, location.OriginalString, MaxLocationLength)}"
                + ", which was not followed. The request may have taken effect.");
        }

        var start = Start(call, await ReadErrorAsync(response.Content, cancellation), MaxErrorLength);
        var wait = response.Headers.RetryAfter is { } asked ? asked.Delta ?? asked.Date - now : null;
        return new(ErrorCode, $"The server answered {status}{(start == "" ? "." : $": {start}")}")
        {
            IsPassing = status is 408 or 429 or 502 or 503 or 504,
            RetryAfter = wait > TimeSpan.Zero ? wait : null,
            HadNoEffect = status is >= 400 and < 500,
        };
    }

    public static ToolFailure Of(ToolCall call, Exception failure) => failure switch
    {
        { InnerException: EgressRefusedException refused } =>
            ToolFailure.NotMade(EgressRefusedException.Code, refused.Message),
        HttpRequestException { HttpRequestError: HttpRequestError.SecureConnectionError } => ToolFailure.NotMade(
            ConnectionFailed, $"TLS with the tool's server failed: {failure.GetBaseException().Message}"),
        _ when NeverConnected(failure) =>
            new(ConnectionFailed, $"The tool's server cannot be reached: {failure.GetBaseException().Message}")
            {
                IsPassing = true,
                HadNoEffect = true,
            },
        _ => ToolFailure.Interrupted(call, ConnectionFailed, "The tool's server gave no complete answer."),
    };

    // The status says what happened, so a body that breaks off must not turn a refusal into an unknown outcome.
    private static async Task<string> ReadErrorAsync(HttpContent content, CancellationToken cancellation)
    {
        try
        {
            return await ToolResponses.ReadTextAsync(content, MaxErrorLength + Outbound.MaxHeaderLength, cancellation);
        }
        catch (IOException)
        {
            return "";
        }
    }

    // Struck out first, since the cut could leave too little of a secret to be recognised.
    private static string Start(ToolCall call, string text, int length) =>
        StorableText.Cut(call.Secrets.Redact(text), length);

    // The handler reports its own timeout for connecting as a cancellation.
    private static bool NeverConnected(Exception failure) =>
        failure is OperationCanceledException
        || (failure as HttpRequestException)?.HttpRequestError
            is HttpRequestError.NameResolutionError or HttpRequestError.ConnectionError;
}
