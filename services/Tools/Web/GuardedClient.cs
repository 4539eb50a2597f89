using System.Net;
using Parley.ServiceDefaults.Egress;
using Parley.Tools.Calls;

namespace Parley.Tools.Web;

/// <summary>Sends one request through an egress guard. It follows no redirect, and keeps no cookie.</summary>
internal sealed class GuardedClient : IDisposable
{
    public const int MaxBytes = 5 * 1024 * 1024;

    private readonly HttpClient _client;

    public GuardedClient(EgressGuard guard)
    {
        var handler = guard.CreateHandler();
        handler.AllowAutoRedirect = false;
        handler.AutomaticDecompression = DecompressionMethods.All;
        _client = new(handler) { Timeout = Timeout.InfiniteTimeSpan };
        _client.DefaultRequestHeaders.UserAgent.ParseAdd("Parley");
    }

    public Task<HttpResponseMessage> SendAsync(HttpRequestMessage request, CancellationToken cancellation) =>
        _client.SendAsync(request, HttpCompletionOption.ResponseHeadersRead, cancellation);

    /// <summary>The limit holds for what the body unpacks to.</summary>
    public static async Task<byte[]> ReadAsync(HttpContent content, CancellationToken cancellation)
    {
        try
        {
            await content.LoadIntoBufferAsync(MaxBytes, cancellation);
            return await content.ReadAsByteArrayAsync(cancellation);
        }
        catch (HttpRequestException over) when (over.HttpRequestError is HttpRequestError.ConfigurationLimitExceeded)
        {
            throw new ToolFailure("response_too_large", $"The answer is over the limit of {MaxBytes >> 20} MiB.");
        }
        catch (Exception corrupt) when (corrupt is InvalidDataException or InvalidOperationException)
        {
            throw new ToolFailure("invalid_response", "The answer cannot be decompressed.");
        }
    }

    public void Dispose() => _client.Dispose();
}
