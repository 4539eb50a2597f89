using Google.Protobuf;
using Grpc.Core;
using Parley.Contracts.Attachments;
using Parley.ServiceDefaults.Identity;

namespace Parley.Memory.Attachments;

internal sealed class AttachedFileRpc(AttachmentStore store) : AttachedFiles.AttachedFilesBase
{
    public override async Task<ShowFilesReply> ShowFiles(ShowFilesRequest request, ServerCallContext call)
    {
        var (owner, conversation, cancellation) = (call.GetCaller(), request.ConversationId, call.CancellationToken);
        var stored = (await store.ListAsync(owner, conversation, cancellation)).ToDictionary(file => file.Id);
        var shown = Find(request.Own.Concat(request.Earlier)).ToDictionary(file => file.Id, ToRpc);
        foreach (var image in ImageChoice.Choose(Find(request.Own), Find(request.Earlier)))
        {
            if (await store.FindContentAsync(owner, conversation, image.Id, cancellation) is { } file)
            {
                shown[image.Id].Image = new()
                {
                    MediaType = image.MediaType,
                    Data = UnsafeByteOperations.UnsafeWrap(file.Bytes),
                };
            }
        }

        return new() { Files = { shown.Values } };

        IEnumerable<Attachment> Find(IEnumerable<string> ids) =>
            ids.Distinct().Select(stored.GetValueOrDefault).OfType<Attachment>();
    }

    private static ShownFile ToRpc(Attachment file) => new()
    {
        Id = file.Id,
        Kind = file.Kind,
        Status = file.Status,
        Error = file.Error ?? "",
        ErrorCode = file.ErrorCode ?? "",
    };
}
