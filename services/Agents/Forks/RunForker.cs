using Parley.Agents.Context;
using Parley.Agents.Definitions;
using Parley.Agents.Events;
using Parley.Agents.Loop;
using Parley.Agents.Runs;
using Parley.Agents.Skills;
using Parley.ServiceDefaults.Database;
using Parley.ServiceDefaults.Errors;
using Parley.ServiceDefaults.Http;
using Parley.ServiceDefaults.Identity;
using Parley.ServiceDefaults.Privacy;

namespace Parley.Agents.Forks;

/// <summary>The step is the first that is made anew.</summary>
internal sealed record NewFork(int? Step, string? Model = null, string? Instructions = null) : Delivery
{
    public override void Validate(FieldErrors errors)
    {
        base.Validate(errors);
        errors.Check("step", Step is not null, "is required: the number of the first step to make anew");
        errors.Model("model", Model);
        errors.Text("instructions", Instructions, AgentDefinition.MaxInstructionsLength);
    }
}

/// <summary>Starts a run whose log begins as a copy of another's, so that it goes on as that one could have.</summary>
internal sealed class RunForker(
    Db db, RunStore runs, RunStarter starter, AgentStore agents, SkillStore skills, ErasedUsers erased)
{
    public async Task<Run> ForkAsync(
        Caller caller, Run origin, NewFork fork, NewIds ids, CancellationToken cancellation)
    {
        var order = await OrderAsync(caller, origin, fork, ids.For("run"), cancellation);
        var header = order.Header;
        RunEvent[] events =
        [
            new RunStarted(header.Id, header.ConversationId, header.Agent, header.CreatedAt),
            .. Before(fork.Step!.Value, await EventTable.ReadAllAsync(db, origin.Id, cancellation)),
            new RunForked(origin.Id, fork.Step.Value),
        ];

        using (erased.Guard(caller.Tenant, header.User, readAt: header.CreatedAt))
        await using (var transaction = await db.BeginAsync(cancellation))
        {
            if (await starter.AddAsync(transaction, caller, order, cancellation))
            {
                var numbered = events.Select((happened, index) => StoredEvent.From(index + 1, happened));
                await EventTable.AppendAsync(transaction, header.Id, [.. numbered], cancellation);
                await RunStore.SetAsync(transaction, header.Id, RunStatus.Running, RunOutcome.None, cancellation);
                await transaction.CommitAsync();
            }
        }

        return await runs.GetAsync(caller, header.Id, cancellation);
    }

    private static IEnumerable<RunEvent> Before(int step, IEnumerable<LoggedEvent> log)
    {
        var events = log.Select(entry => entry.Event).ToList();
        var end = events.FindIndex(happened => happened is StepStarted started && started.Step == step);
        return end >= 0
            ? events[..end].Where(happened => happened is not (RunStarted or RunSettled or RunResumed or RunForked))
            : throw Problems.Invalid("step", $"must be one of the run's {events.OfType<StepStarted>().Count()} steps");
    }

    // The versions that the origin used, so that only what the request changes is different.
    private async Task<RunOrder> OrderAsync(
        Caller caller, Run origin, NewFork fork, string id, CancellationToken cancellation)
    {
        var request = await runs.RequestOfAsync(origin, cancellation);
        request = request with
        {
            Model = fork.Model ?? request.Model,
            Instructions = fork.Instructions ?? request.Instructions,
            HistoryOf = request.HistoryOf ?? origin.Id,
        };
        var agent = await agents.GetVersionAsync(caller, origin.Agent, origin.AgentVersion, cancellation);
        var header = new RunHeader(
            id, origin.Agent, origin.AgentVersion, origin.ConversationId, origin.User, origin.Input, starter.Now(),
            ForkOf: origin.Id);
        var order = new RunOrder(header, request.AppliedTo(agent.Definition), request);
        Briefing.For(order, await skills.FindVersionsAsync(caller, request.Skills, cancellation), request.Variables);
        return order;
    }
}
