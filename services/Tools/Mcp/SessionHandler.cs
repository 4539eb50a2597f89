using System.Net;
using Parley.Tools.Calls;
using Parley.Tools.Http;

namespace Parley.Tools.Mcp;

/// <summary>The server does not know the session, so it did nothing with the request.</summary>
internal sealed class SessionLostException() : Exception("The server has forgotten the session.");

/// <summary>A status that says nothing about which transport or protocol version the server speaks.</summary>
internal sealed class RefusalException(HttpStatusCode status, string reason, TimeSpan? retryAfter)
    : HttpRequestException($"The server answered {(int)status}{reason}", inner: null, status)
{
    public TimeSpan? RetryAfter => retryAfter;
}

/// <summary>Carries one session's requests: with its credentials, and to its own server alone.</summary>
internal sealed class SessionHandler(HttpMessageInvoker guarded, Target target, TimeProvider time) : HttpMessageHandler
{
    private const string SessionHeader = "Mcp-Session-Id";
    private const int MaxRedirects = 3;
    private const int MaxErrorLength = 500;

    private static readonly TimeSpan FarewellTimeout = TimeSpan.FromSeconds(5);
    private static readonly TimeSpan ReconnectPause = TimeSpan.FromMilliseconds(250);

    private readonly Uri _url = new(target.Address);
    private long? _lastStreamOpened;

    protected override async Task<HttpResponseMessage> SendAsync(
        HttpRequestMessage request, CancellationToken cancellation)
    {
        using var limit = CancellationTokenSource.CreateLinkedTokenSource(cancellation);
        if (request.Method == HttpMethod.Delete)
        {
            limit.CancelAfter(FarewellTimeout);
        }
        else if (request.Method == HttpMethod.Get)
        {
            await PaceAsync(cancellation);
        }

        var response = await FollowAsync(request, limit.Token);
        try
        {
            await (response.IsSuccessStatusCode
                ? BoundAsync(response, limit.Token)
                : JudgeAsync(request, response, limit.Token));
            return response;
        }
        catch
        {
            response.Dispose();
            throw;
        }
    }

    // The SDK reconnects as soon as the server says, which may be at once and for ever.
    private async Task PaceAsync(CancellationToken cancellation)
    {
        if (_lastStreamOpened is { } opened && time.GetElapsedTime(opened) < ReconnectPause)
        {
            await Task.Delay(ReconnectPause, time, cancellation);
        }

        _lastStreamOpened = time.GetTimestamp();
    }

    // Python's servers redirect /mcp to /mcp/. Only 307 and 308 say that the request was not acted on.
    private async Task<HttpResponseMessage> FollowAsync(HttpRequestMessage request, CancellationToken cancellation)
    {
        // Some servers and proxies refuse a body of unknown length.
        await (request.Content?.LoadIntoBufferAsync(cancellation) ?? Task.CompletedTask);
        for (var redirects = 0; ; redirects++)
        {
            Authorize(request);
            var response = await guarded.SendAsync(request, cancellation);
            if ((int)response.StatusCode is not (307 or 308) || redirects == MaxRedirects
                || !Uri.TryCreate(request.RequestUri, response.Headers.Location, out var next) || !IsOwn(next))
            {
                return response;
            }

            response.Dispose();
            request.RequestUri = next;
        }
    }

    private void Authorize(HttpRequestMessage request)
    {
        // On legacy SSE, the server says where messages go.
        if (!IsOwn(request.RequestUri!))
        {
            throw ToolFailure.NotMade(
                McpFailures.ProtocolError, "The MCP server asked for messages to be sent to another server.");
        }

        var outbound = new Outbound(request.Method.Method, request.RequestUri!, target.Headers).With(target.Credential);
        request.RequestUri = outbound.Url;
        foreach (var (name, value) in outbound.Headers.Prepend(new("User-Agent", "Parley")))
        {
            if (!RequestText.FitsHeader(value))
            {
                throw ToolFailure.NotMade(
                    "invalid_header", $"The header {name} cannot be sent: its value is not one line of ASCII.");
            }

            if (request.Headers.NonValidated.Contains(name))
            {
                request.Headers.Remove(name);
            }

            request.Headers.TryAddWithoutValidation(name, value);
        }
    }

    private bool IsOwn(Uri url) =>
        Uri.Compare(url, _url, UriComponents.SchemeAndServer, UriFormat.UriEscaped, StringComparison.Ordinal) == 0;

    private async Task BoundAsync(HttpResponseMessage response, CancellationToken cancellation)
    {
        var type = response.Content.Headers.ContentType;
        var framing = type?.MediaType == "text/event-stream" ? Framing.Events : Framing.Whole;
        var stream = await response.Content.ReadAsStreamAsync(cancellation);
        response.Content = new StreamContent(new MessageStream(stream, framing, time))
        {
            // MCP is always UTF-8, and .NET throws on a charset that it does not know.
            Headers = { ContentType = type?.MediaType is { } media ? new(media) : null },
        };
    }

    private async Task JudgeAsync(
        HttpRequestMessage request, HttpResponseMessage response, CancellationToken cancellation)
    {
        var status = (int)response.StatusCode;
        var body = await ToolResponses.ReadTextAsync(response.Content, Outbound.MaxHeaderLength, cancellation);

        // On seeing a 404, the SDK would cancel the session's other calls, and nobody would learn how they ended.
        // Servers that copy the reference implementation answer 400 instead. On legacy SSE, the stream is the session.
        var hasSession = request.Headers.Contains(SessionHeader)
            || (request.Method == HttpMethod.Post && _lastStreamOpened is not null);
        if (hasSession && request.Method == HttpMethod.Post
            && (status is 404 || (status is 400 && body.Contains("session id", StringComparison.OrdinalIgnoreCase))))
        {
            throw new SessionLostException();
        }

        if (status is not (400 or 404 or 405 or 406 or 415))
        {
            var wait = response.Headers.RetryAfter is { } asked ? asked.Delta ?? asked.Date - time.GetUtcNow() : null;
            var reason = status is >= 300 and < 400 ? ", a redirect that was not followed. Use the final address."
                : body is "" ? "." : $": {body[..Math.Min(body.Length, MaxErrorLength)]}";
            throw new RefusalException(response.StatusCode, reason, wait > TimeSpan.Zero ? wait : null);
        }

        var type = response.Content.Headers.ContentType?.MediaType;
        response.Content.Dispose();
        response.Content = new StringContent(body) { Headers = { ContentType = type is null ? null : new(type) } };
        if (hasSession && status is 404)
        {
            response.StatusCode = HttpStatusCode.MethodNotAllowed;
        }
    }
}
