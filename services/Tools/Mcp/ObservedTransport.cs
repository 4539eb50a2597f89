using System.Diagnostics.CodeAnalysis;
using System.Threading.Channels;
using ModelContextProtocol.Client;
using ModelContextProtocol.Protocol;

namespace Parley.Tools.Mcp;

/// <summary>
/// Shows each notification in the order sent. The SDK's handlers run side by side, so they would shuffle progress, and
/// could hear of a change only after the next call had gone out.
/// </summary>
internal sealed class ObservedTransport(IClientTransport inner, Action<JsonRpcNotification> observe) : IClientTransport
{
    public string Name => inner.Name;

    public async Task<ITransport> ConnectAsync(CancellationToken cancellation = default) =>
        new Connected(await inner.ConnectAsync(cancellation), observe);

    private sealed class Connected(ITransport inner, Action<JsonRpcNotification> observe)
        : ChannelReader<JsonRpcMessage>, ITransport
    {
        public string? SessionId => inner.SessionId;

        public ChannelReader<JsonRpcMessage> MessageReader => this;

        public override Task Completion => inner.MessageReader.Completion;

        public Task SendMessageAsync(JsonRpcMessage message, CancellationToken cancellation = default) =>
            inner.SendMessageAsync(message, cancellation);

        public override ValueTask<bool> WaitToReadAsync(CancellationToken cancellation = default) =>
            inner.MessageReader.WaitToReadAsync(cancellation);

        public override bool TryRead([MaybeNullWhen(false)] out JsonRpcMessage message)
        {
            var hasOne = inner.MessageReader.TryRead(out message);
            if (message is JsonRpcNotification notification)
            {
                observe(notification);
            }

            return hasOne;
        }

        public ValueTask DisposeAsync() => inner.DisposeAsync();
    }
}
