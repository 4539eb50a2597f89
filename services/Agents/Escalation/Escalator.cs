using Grpc.Core;
using Parley.Agents.Definitions;
using Parley.Agents.Loop;
using Parley.Contracts.Memory;
using Parley.ServiceDefaults.Errors;
using Parley.ServiceDefaults.Grpc;
using Parley.ServiceDefaults.Identity;

namespace Parley.Agents.Escalation;

/// <summary>Has Memory hand a conversation to the operators, on the terms of its agent.</summary>
internal sealed class Escalator(
    AgentStore agents, Memory.MemoryClient memory, Escalations.EscalationsClient escalations, SignedIdentity identity)
{
    /// <summary>Does what a run has logged. Its messages are stored by now, so the notice follows them.</summary>
    public async Task CarryOutAsync(ActiveRun run, CancellationToken cancellation)
    {
        var header = run.Order.Header;
        if (run.State.Escalated?.Cause is not { } cause || !header.IsTurn)
        {
            return;
        }

        try
        {
            await SendAsync(run.Caller, header.ConversationId, cause, run.Order.Escalation(), header.Id, cancellation);
        }
        catch (RpcException deleted) when (deleted.IsNotFound())
        {
            // Nobody is left to help.
        }
    }

    /// <summary>A user can if the agent allows it, and an operator always.</summary>
    public async Task RequestAsync(Caller caller, string id, NewEscalation asked, CancellationToken cancellation)
    {
        var opened = await memory.OpenConversationAsync(new() { Id = id }, identity.For(caller, cancellation));
        if (asked.Priority is not null && !caller.SeesAllUsers)
        {
            throw Problems.Forbidden("Only an operator can set \"priority\".");
        }

        var known = await agents.FindAllAsync(caller, [opened.Agent], cancellation);
        var settings = known.Select(agent => agent.Definition.Escalation).FirstOrDefault();
        if (settings is null && !caller.SeesAllUsers && !opened.Escalated)
        {
            throw new ProblemException(
                409, "escalation_disabled",
                "This conversation's agent does not hand over to a person. Its \"escalation\" field turns that on.");
        }

        var (trigger, usualReason) = caller.SeesAllUsers
            ? (EscalationTerms.ByOperator, "An operator took over.")
            : (EscalationTerms.ByUser, "The user asked for a person.");
        var reason = string.IsNullOrWhiteSpace(asked.Reason) ? usualReason : asked.Reason;
        var cause = new Cause(trigger, reason, asked.Priority ?? EscalationTerms.Normal);
        await SendAsync(caller, id, cause, settings, run: "", cancellation);
    }

    /// <summary>False also for a conversation that has yet to be created.</summary>
    public async Task<bool> IsEscalatedAsync(Caller caller, string id, CancellationToken cancellation)
    {
        try
        {
            var opened = await memory.OpenConversationAsync(new() { Id = id }, identity.For(caller, cancellation));
            return opened.Escalated;
        }
        catch (RpcException unknown) when (unknown.IsNotFound())
        {
            return false;
        }
    }

    private async Task SendAsync(
        Caller caller, string conversation, Cause cause, EscalationSettings? settings, string run,
        CancellationToken cancellation)
    {
        var request = new EscalateRequest
        {
            ConversationId = conversation,
            Trigger = cause.Trigger,
            Reason = cause.Reason,
            Priority = cause.Priority,
            RunId = run,
            Policy = settings?.ToPolicy(),
        };
        await escalations.EscalateAsync(request, identity.For(caller, cancellation));
    }
}
