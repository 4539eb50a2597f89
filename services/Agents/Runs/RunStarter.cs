using System.Text.Json;
using Parley.Agents.Context;
using Parley.Agents.Definitions;
using Parley.Agents.Escalation;
using Parley.Agents.Loop;
using Parley.Agents.Plans;
using Parley.Agents.Redaction;
using Parley.Agents.Skills;
using Parley.Contracts.Memory;
using Parley.ServiceDefaults.Database;
using Parley.ServiceDefaults.Errors;
using Parley.ServiceDefaults.Http;
using Parley.ServiceDefaults.Identity;
using Parley.ServiceDefaults.Jobs;
using Parley.ServiceDefaults.Plans;
using Parley.ServiceDefaults.Privacy;
using Parley.ServiceDefaults.Redaction;
using Parley.ServiceDefaults.Redis;

namespace Parley.Agents.Runs;

/// <summary>Accepts a run. Once this has returned, the run will end, whatever happens to any process.</summary>
internal sealed class RunStarter(
    Db db, AgentStore agents, SkillStore skills, RunStore runs, JobQueue<RunOrder> queue, Memory.MemoryClient memory,
    SignedIdentity identity, Signals signals, PlanGate plans, ErasedUsers erased, Escalator escalator,
    TimeProvider time)
{
    public async Task<Run> StartAsync(
        Caller caller, string name, NewRun asked, NewIds ids, CancellationToken cancellation,
        ClientMessage? message = null)
    {
        if (caller.IsToken && asked is { Model: not null } or { Instructions: not null } or { OutputSchema: not null })
        {
            throw Problems.Forbidden("A user token cannot override \"model\", \"instructions\" or \"output_schema\".");
        }

        // Before the checks, since the agent or an upload that the first request named may be gone by now.
        if (await FindRepeatedAsync(caller, ids, cancellation) is { } earlier)
        {
            return earlier;
        }

        var replaced = asked.Replaces is null ? null : await runs.GetAsync(caller, asked.Replaces, cancellation);
        if (replaced is not null && (asked.ConversationId ?? replaced.ConversationId) != replaced.ConversationId)
        {
            throw Problems.Invalid("replaces", "must be a run of the same conversation");
        }

        var conversation = asked.ConversationId ?? replaced?.ConversationId;
        var request = new RunRequest
        {
            Variables = asked.Variables ?? Templates.NoVariables,
            VariablesAreFromKey = !caller.IsToken,
            Attachments = [.. asked.Attachments ?? [], .. message?.Files.Select(file => file.Id) ?? []],
            Files = message?.Files ?? [],
            Model = asked.Model,
            Instructions = asked.Instructions,
            OutputSchema = DefinitionFields.AsObjectSchema(asked.OutputSchema),
            MessageId = message?.Id,
        };
        var opening = Opening(name, conversation, request, ids);
        opening.Create |= message?.OpensConversation is true;
        return await StartTurnAsync(caller, ids, opening, asked.Input ?? "", request, replaced, cancellation);
    }

    /// <summary>For a protocol that has itself checked what the caller may override, and looked for a repeat.</summary>
    public Task<Run> StartAsync(
        Caller caller, string name, string input, string? conversation, RunRequest request, NewIds ids,
        CancellationToken cancellation) =>
        StartTurnAsync(caller, ids, Opening(name, conversation, request, ids), input, request, null, cancellation);

    /// <summary>Asks the same again, of the agent as it is now.</summary>
    public async Task<Run> RegenerateAsync(Caller caller, Run run, NewIds ids, CancellationToken cancellation) =>
        await FindRepeatedAsync(caller, ids, cancellation) ?? await StartTurnAsync(
            caller, ids, new() { Id = run.ConversationId, Agent = run.Agent }, run.Input,
            await runs.RequestOfAsync(run, cancellation), replaced: run, cancellation);

    public async Task<Run?> FindRepeatedAsync(Caller caller, NewIds ids, CancellationToken cancellation) =>
        ids.IsRepeat ? await runs.FindAsync(caller, ids.For("run"), cancellation) : null;

    /// <summary>Pins the current versions of an agent and its skills, and refuses what could only fail.</summary>
    public async Task<RunOrder> OrderAsync(
        Caller caller, RunHeader header, RunRequest request, CancellationToken cancellation)
    {
        var (order, used) = await PinAsync(caller, header, request, cancellation);
        Briefing.For(order, used, request.Variables);
        return order;
    }

    /// <summary>False when the run exists already.</summary>
    public async Task<bool> AddAsync(
        Transaction transaction, Caller caller, RunOrder order, CancellationToken cancellation)
    {
        var header = order.Header;
        var owner = caller with { User = header.User, Agent = header.Agent, RunId = header.Id };
        if (!await RunStore.AddAsync(transaction, owner, header, order.Request, cancellation))
        {
            return false;
        }

        var lane = header.IsTurn ? header.ConversationId : header.Id;
        await queue.EnqueueInLaneAsync(transaction, owner, header.Id, lane, order, cancellation);
        return true;
    }

    /// <summary>To the database's precision, so that the time reads the same from the log and from the table.</summary>
    public DateTime Now()
    {
        var now = time.GetUtcNow().UtcDateTime;
        return now.AddTicks(-(now.Ticks % TimeSpan.TicksPerMicrosecond));
    }

    private static OpenConversationRequest Opening(string agent, string? id, RunRequest request, NewIds ids) => new()
    {
        Id = id ?? ids.For("conv"),
        Create = id is null,
        Agent = agent,
        Attachments = { request.Attachments },
        Files = { request.Files },
    };

    // A message to a person costs nothing, so a spent plan must not cut the user off from the operator.
    private async Task CheckPlansAsync(Caller caller, RunOrder order, CancellationToken cancellation)
    {
        try
        {
            await plans.CheckTurnAsync(caller, order, cancellation);
        }
        catch (ProblemException spent) when (spent.Status is StatusCodes.Status429TooManyRequests)
        {
            if (!await escalator.IsEscalatedAsync(caller, order.Header.ConversationId, cancellation))
            {
                throw;
            }
        }
    }

    private async Task<(RunOrder Order, IEnumerable<Versioned<SkillSettings>> Skills)> PinAsync(
        Caller caller, RunHeader header, RunRequest request, CancellationToken cancellation)
    {
        var agent = await agents.GetAsync(caller, header.Agent, cancellation);
        var used = await skills.GetAllAsync(caller, agent.Definition.Skills, cancellation);
        var order = new RunOrder(
            header with { AgentVersion = agent.Version },
            request.AppliedTo(agent.Definition),
            request with { Skills = [.. used.Select(skill => new NamedVersion(skill.Name, skill.Version))] });
        return (order, used);
    }

    private async Task<Run> StartTurnAsync(
        Caller caller, NewIds ids, OpenConversationRequest opening, string input, RunRequest request, Run? replaced,
        CancellationToken cancellation)
    {
        if (replaced is { ParentId: not null } or { ForkOf: not null })
        {
            throw new ProblemException(
                409, "not_a_turn", "A fork or a call to an agent has no message to replace. Fork it instead.");
        }

        (input, request) = (caller.Redact(input), caller.Redact(request));
        if (caller.IsToken)
        {
            request = request with { TokenVariables = caller.Variables ?? Templates.NoVariables };
        }

        var header = new RunHeader(
            ids.For("run"), opening.Agent, AgentVersion: 0, opening.Id, caller.User, input, Now(),
            Replaces: replaced?.Id);
        var (order, used) = await PinAsync(caller, header, request, cancellation);
        await CheckPlansAsync(caller, order, cancellation);
        if (opening.Create)
        {
            // A run that lacks a variable must not leave an empty conversation behind.
            Briefing.For(order, used, request.Variables);
        }

        // A run reads the conversation's history and uploads, so it is its owner's even when an operator starts it.
        var opened = await memory.OpenConversationAsync(opening, identity.For(caller, cancellation));
        order = order with { Header = order.Header with { User = opened.User is "" ? null : opened.User } };
        var context = WireJson.Read<Dictionary<string, JsonElement>>(opened.Context is "" ? "{}" : opened.Context);
        order = order with { Request = order.Request with { Context = context } };
        Briefing.For(order, used, request.Variables);
        order = order with { WasEscalated = opened.Escalated };
        if (opened.Escalated && replaced is not null)
        {
            throw new ProblemException(
                409, "conversation_escalated",
                "A person has this conversation, so nothing in it can be edited or regenerated. Send a new message.");
        }

        using (erased.Guard(caller.Tenant, order.Header.User, readAt: header.CreatedAt))
        await using (var transaction = await db.BeginAsync(cancellation))
        {
            // One that waits for a person would otherwise hold up the turn that takes its place.
            var stale = replaced is null ? [] : await RunStore.ActiveFromAsync(transaction, replaced, cancellation);
            if (stale is [_, ..])
            {
                await queue.RequestCancelAsync(transaction, stale, cancellation);
            }

            if (await AddAsync(transaction, caller, order, cancellation))
            {
                await transaction.CommitAsync();
                signals.Raise(header.ConversationId);
                return Run.From(order.Header, RunStatus.Queued, RunOutcome.None);
            }
        }

        return await runs.GetAsync(caller, header.Id, cancellation);
    }
}
