using Grpc.Core;
using Parley.Contracts.Memory;
using Parley.Memory.Conversations;
using Parley.ServiceDefaults.Errors;
using Parley.ServiceDefaults.Identity;
using Parley.ServiceDefaults.Redaction;
using Parley.ServiceDefaults.Text;

namespace Parley.Memory.Escalations;

internal sealed class EscalationRpc(ConversationStore conversations, EscalationDesk desk, ConversationUpdates updates)
    : Contracts.Memory.Escalations.EscalationsBase
{
    public override async Task<EscalateReply> Escalate(EscalateRequest request, ServerCallContext call)
    {
        var (caller, cancellation) = (call.GetCaller(), call.CancellationToken);
        var errors = new FieldErrors();
        errors.OneOf("trigger", request.Trigger, EscalationTerms.Triggers);
        errors.OneOf("priority", request.Priority, EscalationTerms.Priorities);
        errors.ThrowIfAny();

        var reason = StorableText.Cut(
            caller.Redact(StorableText.Clean(request.Reason)), EscalationTerms.MaxReasonLength);
        var cause = new Cause(request.Trigger, reason, request.Priority, request.RunId is "" ? null : request.RunId);
        var conversation = await conversations.GetAsync(caller, request.ConversationId, cancellation);
        await desk.EscalateAsync(
            conversation.OwnerFor(caller), conversation.Id, cause, Policy.From(request.Policy), cancellation);
        return new();
    }

    public override async Task<ReadUpdatesReply> ReadUpdates(ReadUpdatesRequest request, ServerCallContext call)
    {
        var (caller, cancellation) = (call.GetCaller(), call.CancellationToken);
        var conversation = await conversations.GetAsync(caller, request.ConversationId, cancellation);
        return await updates.ReadAsync(
            conversation.OwnerFor(caller), conversation, request.HasAfter ? request.After : null, cancellation);
    }
}
