using Parley.Contracts.Memory;
using Parley.ServiceDefaults.Errors;
using Parley.ServiceDefaults.Identity;

namespace Parley.Memory.Attachments;

/// <summary>Accepts what a message has attached, before its run exists.</summary>
internal sealed class MessageFiles(AttachmentStore store, AttachmentLimits limits)
{
    public async Task AcceptAsync(Caller owner, OpenConversationRequest request, CancellationToken cancellation)
    {
        if (request.Files.Count > 0)
        {
            await store.AddAsync(owner, request.Id, [.. request.Files.Select(Read)], cancellation);
        }

        if (request.Attachments.Count > 0)
        {
            var present = await store.ListAsync(owner, request.Id, cancellation);
            if (request.Attachments.Except(present.Select(attachment => attachment.Id)).FirstOrDefault() is { } missing)
            {
                throw Problems.NotFound("attachment", missing);
            }

            ImageChoice.Check(present.Where(attachment => request.Attachments.Contains(attachment.Id)));
        }
    }

    // A client that sends a file within its message never looks at its status, so the request itself is refused.
    private NewAttachment Read(SentFile sent)
    {
        if (sent.Data.Length > limits.FileBytes)
        {
            throw Problems.TooLarge($"\"{sent.Name}\"", limits.FileBytes);
        }

        var file = NewAttachment.Of(sent.Id, new(sent.Name, sent.Data.ToByteArray()));
        return file.Refusal is { } why
            ? throw new ProblemException(why.Status, why.Code, $"\"{sent.Name}\": {why.Message}")
            : file;
    }
}
