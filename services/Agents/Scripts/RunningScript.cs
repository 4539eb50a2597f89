using Grpc.Core;
using Parley.Agents.Events;
using Parley.Contracts.Tools;
using Parley.ServiceDefaults.Errors;

namespace Parley.Agents.Scripts;

/// <summary>A script in the Tools service. Disposing this ends it.</summary>
internal sealed class RunningScript(AsyncDuplexStreamingCall<ScriptInput, ScriptOutput> stream, ScriptOrigin origin)
    : IDisposable
{
    public ScriptOrigin Origin => origin;

    /// <summary>How many it has sent. It waits for the answers to the last.</summary>
    public int Rounds { get; private set; }

    /// <summary>Lets the script run, and returns either its next round or its reply.</summary>
    public async Task<ScriptOutput> ContinueAsync(
        ScriptInput input, Action<string> progress, CancellationToken cancellation)
    {
        try
        {
            // If the stream has ended, it is reading that tells why.
            await stream.RequestStream.WriteAsync(input, cancellation)
                .ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
            while (await stream.ResponseStream.MoveNext(cancellation))
            {
                var output = stream.ResponseStream.Current;
                if (output.Update is not { Reply: null } update)
                {
                    Rounds += output.Round is null ? 0 : 1;
                    return output;
                }

                progress(update.Progress);
            }
        }
        catch (RpcException rpc) when (cancellation.IsCancellationRequested)
        {
            throw new OperationCanceledException("The script was cancelled.", rpc, cancellation);
        }

        throw Problems.Unavailable("The tools service");
    }

    public void Dispose() => stream.Dispose();
}
