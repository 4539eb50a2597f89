using Grpc.Core;
using Parley.ServiceDefaults.Errors;
using Parley.ServiceDefaults.Plans;
using Parley.Tools.Calls;

namespace Parley.Tools.Permissions;

internal static class PlannedTools
{
    // A run waits out a restart of Inference, as it would for its next model call.
    private const int MaxTriesInRun = 120;

    /// <exception cref="ToolFailure">A plan leaves the tool out, or the plans cannot be read.</exception>
    public static async Task MustAllowAsync(this PlanGate plans, CallRequest request, CancellationToken cancellation)
    {
        for (var tries = 1; ; tries++)
        {
            try
            {
                var permits = await plans.PermitsAsync(request.Caller, cancellation);
                if (permits.AllowsTool(request.Tool.Name, request.Tool.Toolset))
                {
                    return;
                }

                throw ToolFailure.NotMade(
                    PlanCodes.ToolNotAllowed, "The caller's plan does not include this tool. Go on without it.");
            }
            catch (RpcException) when (request.Caller.RunId is not null && tries < MaxTriesInRun)
            {
                await Task.Delay(TimeSpan.FromSeconds(1), cancellation);
            }
            catch (RpcException)
            {
                throw ToolFailure.NotMade(
                    Problems.UnavailableCode, "The tool did not run, because the caller's plan cannot be read now.");
            }
        }
    }
}
