using System.Threading.Channels;
using Grpc.Core;

namespace Parley.Tools.Calls;

internal static class OrderedStream
{
    /// <summary>Lets the work send from any thread without waiting. No message overtakes an earlier one.</summary>
    public static Task RelayAsync<T>(
        this IServerStreamWriter<T> stream, Func<Action<T>, Task> work, CancellationToken cancellation)
    {
        // A call makes few reports and waits for the answers to a round, so this needs no bound of its own.
        var messages = Channel.CreateUnbounded<T>(new() { SingleReader = true });
        return Task.WhenAll(WorkAsync(), WriteAsync());

        async Task WorkAsync()
        {
            try
            {
                await work(message => messages.Writer.TryWrite(message));
            }
            finally
            {
                messages.Writer.Complete();
            }
        }

        async Task WriteAsync()
        {
            await foreach (var message in messages.Reader.ReadAllAsync(cancellation))
            {
                await stream.WriteAsync(message, cancellation);
            }
        }
    }
}
