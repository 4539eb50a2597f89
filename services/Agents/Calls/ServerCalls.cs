using Grpc.Core;
using Parley.Agents.Events;
using Parley.Agents.Loop;
using Parley.Contracts.Tools;
using Parley.ServiceDefaults.Errors;
using Parley.ServiceDefaults.Grpc;
using Parley.ServiceDefaults.Identity;

namespace Parley.Agents.Calls;

/// <summary>Has the Tools service make a call, and logs its progress on the way.</summary>
internal sealed class ServerCalls(Tools.ToolsClient tools, SignedIdentity identity)
{
    // About ten minutes of Tools being away.
    private const int MaxSends = 150;

    public async Task<RunEvent[]> CallAsync(ActiveRun run, Call call, CancellationToken cancellation)
    {
        for (var tries = 1; ; tries++)
        {
            try
            {
                return ToolMessages.EventsOf(call, await SendAsync(run, call, cancellation));
            }
            catch (RpcException away) when (away.WasNeverSent() && tries < MaxSends)
            {
                // Only this attempt knows that a write has not been made. The next would call its outcome unknown.
                await Task.Delay(TimeSpan.FromSeconds(1), cancellation);
            }
            catch (RpcException refused) when (refused.ToProblem() is { IsTransient: false } problem)
            {
                return [ToolFinished.Failure(call.Id, problem.Code, problem.Message)];
            }
        }
    }

    private async Task<InvokeReply> SendAsync(ActiveRun run, Call call, CancellationToken cancellation)
    {
        using var stream = tools.Call(ToolMessages.RequestFor(run, call), identity.For(run.Caller, cancellation));
        InvokeReply? reply = null;
        try
        {
            await foreach (var update in stream.ResponseStream.ReadAllAsync(cancellation))
            {
                if ((reply ??= update.Reply) is null)
                {
                    run.Record(new ToolProgress(call.Id, update.Progress));
                }
            }
        }
        catch (Exception broken) when (reply is not null && broken is RpcException or OperationCanceledException)
        {
            // Only the end of the stream is lost, and the result of a write cannot be had a second time.
        }

        return reply ?? throw Problems.Unavailable("The tools service");
    }
}
