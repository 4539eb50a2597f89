using System.Net;
using Parley.ServiceDefaults.Errors;
using Yarp.ReverseProxy.Forwarder;

namespace Parley.Gateway.Proxy;

/// <summary>Streams a request to a service and its answer back, each piece as it comes.</summary>
internal sealed class Forwarder(
    IHttpForwarder yarp, IHttpMessageHandlerFactory handlers, IdentityTransformer transformer,
    IHostApplicationLifetime lifetime, TimeProvider time) : IDisposable
{
    // A run that is not streamed says nothing until it ends.
    private static readonly ForwarderRequestConfig Http1 = new()
    {
        Version = HttpVersion.Version11,
        VersionPolicy = HttpVersionPolicy.RequestVersionExact,
        ActivityTimeout = TimeSpan.FromHours(1),
    };

    private static readonly ForwarderRequestConfig Http2 = Http1 with { Version = HttpVersion.Version20 };

    private static readonly BrowserTransformer Browsers = new();

    private readonly HttpMessageInvoker _client = new(handlers.CreateHandler(ProxyRoutes.Client));

    public Task ForwardHttpAsync(HttpContext http, Upstream upstream) => RunRequest.Matches(http.Request)
        ? RelayAsync(http, upstream)
        : ForwardAsync(http, upstream, upstream.HttpAddress, Http1, transformer);

    public Task ForwardPageAsync(HttpContext http, Upstream upstream) =>
        ForwardAsync(http, upstream, upstream.HttpAddress, Http1, Browsers);

    public Task ForwardGrpcAsync(HttpContext http, Upstream upstream) =>
        ForwardAsync(http, upstream, upstream.GrpcAddress, Http2, transformer);

    public void Dispose() => _client.Dispose();

    private async Task RelayAsync(HttpContext http, Upstream upstream)
    {
        var request = await RunRequest.ReadAsync(http, upstream, transformer);
        await new RunRelay(http, request, _client, transformer, time, lifetime.ApplicationStopping).RelayAsync();
    }

    private async Task ForwardAsync(
        HttpContext http, Upstream upstream, string address, ForwarderRequestConfig config, HttpTransformer headers)
    {
        var error = await yarp.SendAsync(http, address, _client, config, headers);
        if (error is not ForwarderError.None && !http.Response.HasStarted)
        {
            throw error is ForwarderError.RequestBodyClient or ForwarderError.RequestCreation
                ? new ProblemException(400, Problems.InvalidCode, "The request's headers or body could not be read.")
                : Problems.Unavailable($"The {upstream.Name} service");
        }
    }
}
