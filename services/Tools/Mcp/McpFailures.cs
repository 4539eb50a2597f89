using System.Net;
using System.Text.Json;
using ModelContextProtocol;
using Parley.ServiceDefaults.Egress;
using Parley.Tools.Calls;

namespace Parley.Tools.Mcp;

/// <summary>Says what went wrong with a server, whether it may pass, and whether it can have had an effect.</summary>
internal static class McpFailures
{
    public const string ConnectionFailed = "connection_failed";
    public const string ProtocolError = "mcp_error";
    public const string TooLarge = "response_too_large";

    /// <summary>The SDK wraps what its transports throw, and not always in the same way.</summary>
    public static T? Cause<T>(Exception? failure) where T : Exception =>
        failure is null ? null : failure as T ?? Cause<T>(failure.InnerException);

    public static bool EndsSession(Exception failure) =>
        Cause<SessionLostException>(failure) is not null
        || failure is HttpRequestException { StatusCode: HttpStatusCode.NotFound or HttpStatusCode.Unauthorized };

    /// <summary>The last four are how the SDK meets a message of the wrong shape.</summary>
    public static bool IsServers(Exception failure) =>
        failure is McpException or HttpRequestException or IOException or TimeoutException or OperationCanceledException
            or SessionLostException or MessageTooLargeException
            or JsonException or InvalidOperationException or ArgumentException or FormatException;

    /// <param name="failure">One that <see cref="IsServers"/> accepts.</param>
    /// <param name="sent">The call, if the failure came while the server was being asked to run it.</param>
    public static ToolFailure Of(Exception failure, ToolCall? sent) => failure switch
    {
        _ when Cause<ToolFailure>(failure) is { } own => own,
        _ when Cause<EgressRefusedException>(failure) is { } refused =>
            ToolFailure.NotMade(EgressRefusedException.Code, refused.Message),
        _ when Cause<MessageTooLargeException>(failure) is { } large =>
            new(TooLarge, $"{large.Message} Ask for less.") { HadNoEffect = sent is null },
        _ when Cause<RefusalException>(failure) is { } refusal => new("http_error", refusal.Message)
        {
            IsPassing = (int?)refusal.StatusCode is 408 or 429 or 502 or 503 or 504,
            RetryAfter = refusal.RetryAfter,
            HadNoEffect = sent is null || (int?)refusal.StatusCode < 500,
        },
        SessionLostException =>
            ToolFailure.NotMade(ProtocolError, "The MCP server forgets each session as soon as it has begun."),
        McpProtocolException { ErrorCode: McpErrorCode.InvalidParams } when sent is not null =>
            new("invalid_arguments", $"The MCP server refused the call. {failure.Message}"),
        McpProtocolException => new(ProtocolError, $"The MCP server answered with an error. {failure.Message}")
        {
            HadNoEffect = sent is null,
        },
        HttpRequestException { StatusCode: { } status } => ToolFailure.NotMade(
            ProtocolError, $"The server answered {(int)status}. Its MCP endpoint may be at another address."),
        HttpRequestException
        {
            HttpRequestError: HttpRequestError.NameResolutionError or HttpRequestError.ConnectionError
                or HttpRequestError.SecureConnectionError,
        } => Unreachable($"cannot be reached: {failure.GetBaseException().Message}"),
        _ when sent is not null =>
            ToolFailure.Interrupted(sent, ConnectionFailed, "The MCP server gave no complete answer."),
        _ => Unreachable("gave no usable answer."),
    };

    private static ToolFailure Unreachable(string reason) =>
        new(ConnectionFailed, $"The MCP server {reason}") { IsPassing = true, HadNoEffect = true };
}
