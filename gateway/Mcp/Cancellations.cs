using System.Security.Cryptography;
using System.Text;
using System.Text.Json.Nodes;
using ModelContextProtocol.Protocol;
using Parley.ServiceDefaults.Http;
using Parley.ServiceDefaults.Redis;

namespace Parley.Gateway.Mcp;

/// <summary>
/// Stops a call when its client hangs up, or sends a cancellation. That is a request of its own, which any replica
/// may get.
/// </summary>
internal sealed class Cancellations(Signals signals)
{
    public void Notice(McpPeer peer, JsonRpcMessage message)
    {
        if (peer.Session is not null
            && message is JsonRpcNotification { Method: NotificationMethods.CancelledNotification } notification
            && notification.Params is JsonObject fields && fields["requestId"] is JsonValue id)
        {
            signals.Raise(TopicOf(peer, id.ToString()));
        }
    }

    public async Task<T> WatchAsync<T>(
        McpPeer peer, RequestId id, Func<CancellationToken, Task<T>> work, CancellationToken cancellation)
    {
        using var stop = CancellationTokenSource.CreateLinkedTokenSource(peer.Gone, cancellation);
        using var listener = signals.Listen(TopicOf(peer, $"{id.Id}"));
        var working = work(stop.Token);
        await Task.WhenAny(working, listener.WaitAsync(Timeout.InfiniteTimeSpan, stop.Token));
        await stop.CancelAsync();
        return await working;
    }

    // Hashed, because the ids are the client's own text.
    private static string TopicOf(McpPeer peer, string request)
    {
        string?[] parts = [peer.Caller.Tenant, peer.Caller.KeyId, peer.Caller.User, peer.Session, request];
        return Convert.ToHexString(SHA256.HashData(Encoding.UTF8.GetBytes(WireJson.Write(parts))));
    }
}
