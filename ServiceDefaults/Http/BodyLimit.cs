using Parley.ServiceDefaults.Errors;
using Parley.ServiceDefaults.Grpc;

namespace Parley.ServiceDefaults.Http;

/// <summary>
/// Refuses an oversized body with a 413. Kestrel's own limit drops the connection, and a client that is still
/// sending then sees a broken pipe in place of the reason.
/// </summary>
public static class BodyLimit
{
    public const long Default = 4 * 1024 * 1024;

    public static TBuilder WithBodyLimit<TBuilder>(this TBuilder route, long bytes)
        where TBuilder : IEndpointConventionBuilder => route.WithMetadata(new Limit(bytes));

    internal static Task EnforceAsync(HttpContext http, RequestDelegate next)
    {
        var request = http.Request;
        var limit = http.GetEndpoint()?.Metadata.GetMetadata<Limit>()?.Bytes ?? Default;
        if (request.ContentLength > limit)
        {
            throw TooLarge(limit);
        }

        // gRPC limits each message instead.
        if (request.ContentLength is null && !request.IsGrpc())
        {
            request.Body = new LimitedStream(request.Body, limit);
        }

        return next(http);
    }

    private static ProblemException TooLarge(long limit) => Problems.TooLarge("The request's body", limit);

    private sealed record Limit(long Bytes);

    private sealed class LimitedStream(Stream inner, long limit) : ForwardStream
    {
        private long _read;

        public override async ValueTask<int> ReadAsync(Memory<byte> buffer, CancellationToken cancellation = default)
        {
            var count = await inner.ReadAsync(buffer, cancellation);
            _read += count;
            return _read <= limit ? count : throw TooLarge(limit);
        }
    }
}
