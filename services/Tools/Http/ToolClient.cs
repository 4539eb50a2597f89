using System.Net;
using Parley.ServiceDefaults.Egress;
using Parley.Tools.Calls;
using Parley.Tools.Connections;
using Parley.Tools.Registry;

namespace Parley.Tools.Http;

/// <summary>Sends a call's request with its connection's credential, and reads the answer.</summary>
internal sealed class ToolClient(EgressGuard guard, Credentials credentials, TimeProvider time) : IDisposable
{
    private const int MaxRedirects = 5;

    private readonly HttpMessageInvoker _client = CreateClient(guard);

    public async Task<ToolOutput> SendAsync(ToolCall call, Outbound request, CancellationToken cancellation)
    {
        var credential = call.Tool.Connection is { } connection
            ? await credentials.GetAsync(call.Caller, connection, request.Url, call.Secrets, cancellation)
            : null;
        try
        {
            using var response = await FollowAsync(call, request, credential, cancellation);
            return response.IsSuccessStatusCode
                ? await ToolResponses.ReadAsync(response, call.Tool.Pick, cancellation)
                : throw await HttpFailures.OfAsync(call, response, time.GetUtcNow(), cancellation);
        }
        catch (Exception failure) when (failure is HttpRequestException or IOException or OperationCanceledException)
        {
            cancellation.ThrowIfCancellationRequested();
            throw HttpFailures.Of(call, failure);
        }
    }

    public void Dispose() => _client.Dispose();

    private async Task<HttpResponseMessage> FollowAsync(
        ToolCall call, Outbound request, Credential? credential, CancellationToken cancellation)
    {
        var (redirects, renewed) = (0, false);
        while (true)
        {
            var sent = request.With(credential);
            using var message = sent.ToMessage(call);
            var response = await _client.SendAsync(message, cancellation);
            if (response.StatusCode is HttpStatusCode.Unauthorized && credential is { } rejected && !renewed)
            {
                renewed = true;
                credential = await RenewAsync(call, request.Url, rejected, response, cancellation);
                if (credential is null)
                {
                    return response;
                }
            }
            else if (redirects++ < MaxRedirects && RedirectToFollow(call.Tool, sent, response) is { } next)
            {
                // Headers and credentials are for the tool's own server alone, even if a later step leads back to it.
                request = request with { Url = next };
                if (request.Origin != sent.Origin)
                {
                    (request, credential) = (request with { Headers = [], Body = null }, null);
                }
            }
            else
            {
                return response;
            }

            response.Dispose();
        }
    }

    private async Task<Credential?> RenewAsync(
        ToolCall call, Uri url, Credential rejected, HttpResponseMessage response, CancellationToken cancellation)
    {
        try
        {
            return await credentials.RenewAsync(
                call.Caller, call.Tool.Connection!, url, rejected, call.Secrets, cancellation);
        }
        catch
        {
            response.Dispose();
            throw;
        }
    }

    // Following any other request would either repeat it or turn it into a GET.
    private static Uri? RedirectToFollow(Tool tool, Outbound sent, HttpResponseMessage response) =>
        sent.Method is "GET" or "HEAD" && tool.Effect is not Effect.Write
        && (int)response.StatusCode is 301 or 302 or 303 or 307 or 308
        && response.Headers.Location is { } location
        && Uri.TryCreate(sent.Url, location, out var to)
        && (to.Scheme == sent.Url.Scheme || to.Scheme == Uri.UriSchemeHttps)
        && (to.GetLeftPart(UriPartial.Authority) == sent.Origin || !sent.Secrets.Any(secret => Holds(to, secret)))
            ? to
            : null;

    private static bool Holds(Uri url, string secret) =>
        Uri.UnescapeDataString(url.AbsoluteUri).Replace('+', ' ').Contains(secret.Replace('+', ' '));

    private static HttpMessageInvoker CreateClient(EgressGuard guard)
    {
        var handler = guard.CreateHandler();
        handler.AllowAutoRedirect = false;
        handler.AutomaticDecompression = DecompressionMethods.All;
        return new(handler);
    }
}
