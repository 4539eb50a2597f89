using System.Collections.Concurrent;
using System.Text;
using Microsoft.AspNetCore.Http;
using Microsoft.AspNetCore.Http.Features;

namespace Parley.Tests.Tools.Http;

/// <param name="Line">The method and the target, as they were on the wire.</param>
/// <param name="Headers">By name, in any case.</param>
/// <param name="Bytes">The body.</param>
public sealed record Received(string Line, IReadOnlyDictionary<string, string> Headers, byte[] Bytes)
{
    public string Body => Encoding.UTF8.GetString(Bytes);

    public string? this[string header] => Headers.GetValueOrDefault(header);
}

/// <summary>One server for a class of tests, which run one after another.</summary>
public sealed class RecordingServer : IAsyncLifetime
{
    private LoopbackServer _server = null!;

    public string Address => _server.Address;

    public ConcurrentQueue<Received> Requests { get; } = [];

    public RequestDelegate? Answer { get; set; }

    public async ValueTask InitializeAsync() => _server = await LoopbackServer.StartAsync(async http =>
    {
        using var body = new MemoryStream();
        await http.Request.Body.CopyToAsync(body);
        Requests.Enqueue(new(
            $"{http.Request.Method} {http.Features.GetRequiredFeature<IHttpRequestFeature>().RawTarget}",
            http.Request.Headers.ToDictionary(one => one.Key, one => $"{one.Value}", StringComparer.OrdinalIgnoreCase),
            body.ToArray()));
        await (Answer?.Invoke(http) ?? Task.CompletedTask);
    });

    public ValueTask DisposeAsync() => _server.DisposeAsync();
}
