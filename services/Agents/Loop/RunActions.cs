using System.Diagnostics;
using Parley.Agents.Calls;
using Parley.Agents.Context;
using Parley.Agents.Escalation;
using Parley.Agents.Guardrails;
using Parley.Agents.Output;
using Parley.Agents.Planning;
using Parley.Agents.Runs;
using Parley.ServiceDefaults.Schemas;

namespace Parley.Agents.Loop;

/// <summary>Does one thing that <see cref="RunPolicy"/> has decided, and logs what came of it.</summary>
internal sealed class RunActions(
    InputScreen input, ModelStep model, CallReview review, ToolStep tools, TurnContextLoader contexts,
    RunCanceller canceller, SchemaCache schemas, EscalationGate escalation)
{
    public async Task PerformAsync(ActiveRun run, NextAction action, CancellationToken cancellation)
    {
        var agent = run.Order.Agent;
        switch (action)
        {
            case NextAction.Record(var events):
                run.Record(events);
                break;
            case NextAction.ScreenInput:
                await input.ScreenInputAsync(run, cancellation);
                break;
            case NextAction.CallModel(var step, var purpose):
                if (!await escalation.HoldsBackAsync(run, cancellation))
                {
                    await model.CallAsync(run, step, purpose, cancellation);
                }

                break;
            case NextAction.CheckOutput:
                run.Record(OutputCheck.Judge(run.State, schemas.For(agent.OutputSchema!.Value), agent.OutputRetries));
                break;
            case NextAction.ReadPlan:
                run.Record(PlanReader.Read(run.State, await ToolsOfPlanAsync(run, cancellation)));
                break;
            case NextAction.DoAsPlanned(var step, var planned):
                var offered = await ToolsOfPlanAsync(run, cancellation);
                run.Record(PlanReader.Perform(step, planned, offered, Toolbox.Question(run.Order)));
                break;
            case NextAction.Review(var calls):
                await review.ReviewAsync(run, calls, cancellation);
                break;
            case NextAction.CallTools(var calls):
                await tools.CallAsync(run, calls, cancellation);
                break;
            case NextAction.Deliver(var calls):
                await tools.DeliverAsync(run, calls, cancellation);
                break;
            case NextAction.Expire(var events):
                await CancelChildrenAsync(run, cancellation);
                run.Record(events);
                break;
            default:
                throw new UnreachableException();
        }
    }

    private async Task<List<OfferedTool>> ToolsOfPlanAsync(ActiveRun run, CancellationToken cancellation)
    {
        var context = await contexts.LoadAsync(run, cancellation);
        return Toolbox.For(run.Order, context, context.Briefing.Skills.All);
    }

    private async Task CancelChildrenAsync(ActiveRun run, CancellationToken cancellation)
    {
        await using var transaction = await run.Job.BeginAsync(cancellation);
        await canceller.CancelChildrenAsync(transaction, run, cancellation);
        await transaction.CommitAsync();
    }
}
