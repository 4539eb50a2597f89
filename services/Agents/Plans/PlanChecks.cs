using System.Text;
using Grpc.Core;
using Parley.Agents.Definitions;
using Parley.Agents.Loop;
using Parley.Contracts.Inference;
using Parley.Contracts.Plans;
using Parley.ServiceDefaults.Grpc;
using Parley.ServiceDefaults.Identity;
using Parley.ServiceDefaults.Plans;

namespace Parley.Agents.Plans;

/// <summary>
/// Inference holds a run to its caller's plans when it calls a model. What is asked here before that only spares the
/// caller a run that would fail, so it is left out while Inference is away.
/// </summary>
internal static class PlanChecks
{
    /// <summary>Refuses a turn that the plans plainly would, before anything of it is stored.</summary>
    public static async Task CheckTurnAsync(
        this PlanGate plans, Caller caller, RunOrder order, CancellationToken cancellation)
    {
        var (header, agent, _) = order;
        var message = new CheckMessageRequest
        {
            Agent = header.Agent,
            Model = agent.Model,
            PromptBytes = Encoding.UTF8.GetByteCount(header.Input) + Templates.StaticLength(agent.Instructions),
            MaxOutputTokens = agent.MaxOutputTokens ?? 0,
        };
        try
        {
            await plans.CheckMessageAsync(caller, message, cancellation);
        }
        catch (RpcException failure) when (failure.ToProblem() is var problem)
        {
            if (problem.Status is StatusCodes.Status403Forbidden or StatusCodes.Status429TooManyRequests)
            {
                throw problem;
            }
        }
    }

    /// <summary>The caller, as one who sees only the agents that its plans allow.</summary>
    public static async Task<Caller> ForListAsync(this PlanGate plans, Caller caller, CancellationToken cancellation)
    {
        try
        {
            return (await plans.PermitsAsync(caller, cancellation)).Narrow(caller);
        }
        catch (RpcException away) when (away.ToProblem().IsTransient)
        {
            return caller;
        }
    }

    /// <summary>A turn is one message from its first step, however often that is tried. No other run is one.</summary>
    public static ChatRequest AsStepOf(this ChatRequest request, ActiveRun run)
    {
        request.Answers = true;
        if (run is { Order.Header: { IsTurn: true } header, State.Steps: [] })
        {
            // An Idempotency-Key gives the same id again once its run has been deleted.
            request.MessageId = $"{header.Id}-{header.CreatedAt.Ticks}";
        }

        return request;
    }
}
