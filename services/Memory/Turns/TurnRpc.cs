using Grpc.Core;
using Parley.Contracts.Memory;
using Parley.Memory.Analytics;
using Parley.Memory.Attachments;
using Parley.Memory.Conversations;
using Parley.Memory.Digests;
using Parley.Memory.Escalations;
using Parley.ServiceDefaults.Identity;
using Chat = Parley.Contracts.Chat;

namespace Parley.Memory.Turns;

internal sealed class TurnRpc(
    ConversationStore conversations, TurnStore turns, AttachmentStore attachments, MessageFiles files, TurnLog turnLog,
    TurnEscalation escalations, DigestQueue digests)
    : Contracts.Memory.Memory.MemoryBase
{
    public override async Task<OpenConversationReply> OpenConversation(
        OpenConversationRequest request, ServerCallContext call)
    {
        var (caller, cancellation) = (call.GetCaller(), call.CancellationToken);
        var conversation = request.Create
            ? await conversations.CreateAsync(caller, request.Id, new(request.Agent), cancellation)
            : await conversations.GetAsync(caller, request.Id, cancellation);
        if (request.Agent is not "")
        {
            conversation.ThrowIfClosed();
        }

        await files.AcceptAsync(conversation.OwnerFor(caller), request, cancellation);
        return new()
        {
            User = conversation.User ?? "",
            Context = conversation.Context,
            Agent = conversation.Agent ?? "",
            Escalated = conversation.Status is Conversation.Escalated,
        };
    }

    public override async Task<BeginTurnReply> BeginTurn(BeginTurnRequest request, ServerCallContext call)
    {
        var (owner, id, cancellation) = (call.GetCaller(), request.ConversationId, call.CancellationToken);
        var turn = new NewTurn(
            id, request.RunId, request.Agent, request.Input, [.. request.Attachments],
            NullIfEmpty(request.ReplacesRunId))
        {
            Escalation = Policy.From(request.Escalation),
        };
        var begun = BeginAsync(owner, turn, cancellation);
        var history = HistoryAsync(owner, turn, request.Limits, begun, cancellation);
        var escalation = escalations.ReadAsync(turn, begun, cancellation);
        var uploads = attachments.ListAsync(owner, id, cancellation);
        await Task.WhenAll(history, uploads, escalation);

        var ready = (await uploads).Where(upload => upload is { Status: Attachment.Ready, Kind: not Attachment.Image });
        return new()
        {
            History = { (await history).Messages.Select(ToChat) },
            Summary = (await history).Summary ?? "",
            HasGap = (await history).HasGap,
            UploadsCollection = UploadSync.CollectionOf(id),
            UploadsPending = (await uploads).Any(upload => upload.Status == Attachment.Pending),
            ReadyUploads = { ready.Select(upload => upload.Id) },
            Escalation = await escalation,
        };
    }

    public override async Task<ReadHistoryReply> ReadHistory(ReadHistoryRequest request, ServerCallContext call)
    {
        var history = await turns.HistoryAsync(
            call.GetCaller(), request.ConversationId, request.RunId, request.Limits, call.CancellationToken);
        return new() { History = { history.Messages.Select(ToChat) }, Summary = history.Summary ?? "" };
    }

    public override async Task<EndTurnReply> EndTurn(EndTurnRequest request, ServerCallContext call)
    {
        await turnLog.RecordAsync(call.GetCaller(), request, call.CancellationToken);
        await turns.EndAsync(
            call.GetCaller(),
            request.RunId,
            [.. request.Messages.Select(FromChat)],
            [.. request.Citations.Select(FromRpc)],
            NullIfEmpty(request.Model),
            Usage.OfMessages(request.Report),
            call.CancellationToken);
        await digests.AddAsync(call.GetCaller(), request, call.CancellationToken);
        return new();
    }

    private async Task<BegunTurn> BeginAsync(Caller owner, NewTurn turn, CancellationToken cancellation) =>
        await turns.BeginAsync(owner, turn, cancellation) ?? throw ConversationStore.NotFound(turn.Conversation);

    private async Task<History> HistoryAsync(
        Caller owner, NewTurn turn, HistoryLimits? limits, Task begun, CancellationToken cancellation)
    {
        await begun;
        return await turns.HistoryAsync(owner, turn.Conversation, turn.Run, limits, cancellation);
    }

    private static Chat.Message ToChat(TurnMessage message) => new()
    {
        Role = message.Role,
        Text = message.Text,
        ToolCalls = { message.ToolCalls.Select(ToChat) },
        ToolCallId = message.ToolCallId ?? "",
        ProviderState = message.ProviderState ?? "",
        Attachments = { message.Attachments },
    };

    private static Chat.ToolCall ToChat(Messages.ToolCall call) =>
        new() { Id = call.Id, Name = call.Name, Arguments = call.Arguments };

    private static TurnMessage FromChat(Chat.Message message) => new(
        message.Role,
        message.Text,
        [.. message.ToolCalls.Select(call => new Messages.ToolCall(call.Id, call.Name, call.Arguments))],
        NullIfEmpty(message.ToolCallId),
        NullIfEmpty(message.ProviderState));

    private static Messages.Citation FromRpc(Citation citation) => new(
        citation.Number, citation.DocumentId, citation.Title, citation.Quote, citation.Passage,
        citation.HasPage ? citation.Page : null, citation.HasCollection ? citation.Collection : null);

    private static string? NullIfEmpty(string text) => text is "" ? null : text;
}

internal static class TurnSetup
{
    public static void AddTurns(this WebApplicationBuilder builder) => builder.Services.AddSingleton<TurnStore>();

    public static void MapTurns(this IEndpointRouteBuilder app) =>
        app.MapGrpcService<TurnRpc>().RequireAuthorization(Scopes.Service);
}
