using System.Globalization;
using Grpc.Core;
using Parley.ServiceDefaults.Errors;
using Parley.ServiceDefaults.Text;

namespace Parley.ServiceDefaults.Grpc;

/// <summary>Carries a problem across gRPC with its code and HTTP status intact.</summary>
public static class GrpcProblems
{
    private const string CodeTrailer = "parley-code";
    private const string StatusTrailer = "parley-status";
    private const string RetryTrailer = "parley-retry-after";
    private const string ResetTrailer = "parley-resets-at";

    // The message travels percent-encoded in a header.
    private const int MaxDetailLength = 1500;

    /// <summary>The problem that the other service raised, or else that it could not be reached.</summary>
    public static ProblemException ToProblem(this RpcException rpc) =>
        rpc.Trailers.GetValue(CodeTrailer) is { } code
        && int.TryParse(rpc.Trailers.GetValue(StatusTrailer), CultureInfo.InvariantCulture, out var status)
            ? new(status, code, rpc.Status.Detail) { RetryAfter = RetryAfterOf(rpc), ResetsAt = ResetOf(rpc) }
            : rpc.StatusCode is StatusCode.ResourceExhausted
                ? Problems.TooLarge("A message between services", GrpcSetup.MaxMessageBytes)
                : Problems.Unavailable("A Parley service");

    public static bool IsNotFound(this RpcException rpc) => rpc.Trailers.GetValue(CodeTrailer) == Problems.NotFoundCode;

    /// <summary>No replica took the connection, so it is certain that the call has had no effect.</summary>
    public static bool WasNeverSent(this RpcException rpc) =>
        rpc.Status.DebugException is HttpRequestException
        {
            HttpRequestError: HttpRequestError.ConnectionError or HttpRequestError.NameResolutionError,
        };

    /// <summary>The call broke off with no word from the other service, which may have died of it.</summary>
    internal static bool BrokeOff(this RpcException rpc) =>
        rpc.Trailers.GetValue(CodeTrailer) is null && !rpc.WasNeverSent();

    internal static bool IsGrpc(this HttpRequest request) =>
        request.Protocol == HttpProtocol.Http2
        && request.ContentType?.StartsWith("application/grpc", StringComparison.Ordinal) is true;

    internal static RpcException ToRpc(this ProblemException problem)
    {
        var trailers = new Metadata { { CodeTrailer, problem.Code }, { StatusTrailer, Number(problem.Status) } };
        if (problem.RetryAfter is { } wait)
        {
            trailers.Add(RetryTrailer, Number((int)Math.Ceiling(wait.TotalSeconds)));
        }

        if (problem.ResetsAt is { } reset)
        {
            trailers.Add(ResetTrailer, reset.ToString("O", CultureInfo.InvariantCulture));
        }

        return new(new Status(StatusOf(problem), StorableText.Cut(problem.Message, MaxDetailLength)), trailers);
    }

    /// <summary>Refuses a call that never reached a gRPC handler, as a trailers-only response.</summary>
    internal static void WriteGrpcStatus(this HttpResponse response, ProblemException problem)
    {
        var rpc = problem.ToRpc();
        response.StatusCode = StatusCodes.Status200OK;
        response.ContentType = "application/grpc";
        response.Headers.GrpcStatus = Number((int)rpc.StatusCode);
        response.Headers.GrpcMessage = Uri.EscapeDataString(rpc.Status.Detail);
        foreach (var trailer in rpc.Trailers)
        {
            response.Headers[trailer.Key] = trailer.Value;
        }
    }

    private static TimeSpan? RetryAfterOf(RpcException rpc) =>
        int.TryParse(rpc.Trailers.GetValue(RetryTrailer), CultureInfo.InvariantCulture, out var seconds)
            ? TimeSpan.FromSeconds(seconds)
            : null;

    private static DateTime? ResetOf(RpcException rpc) =>
        DateTimeOffset.TryParse(rpc.Trailers.GetValue(ResetTrailer), CultureInfo.InvariantCulture, out var reset)
            ? reset.UtcDateTime
            : null;

    private static StatusCode StatusOf(ProblemException problem) => problem.Status switch
    {
        400 => StatusCode.InvalidArgument,
        401 => StatusCode.Unauthenticated,
        403 => StatusCode.PermissionDenied,
        404 => StatusCode.NotFound,
        413 or 429 => StatusCode.ResourceExhausted,
        502 or 503 => StatusCode.Unavailable,
        504 => StatusCode.DeadlineExceeded,
        < 500 => StatusCode.FailedPrecondition,
        _ => StatusCode.Internal,
    };

    private static string Number(int value) => value.ToString(CultureInfo.InvariantCulture);
}
