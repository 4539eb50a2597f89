using Google.Protobuf;
using Grpc.Core;
using Parley.Contracts.Inference;
using Parley.Contracts.Retrieval;
using Parley.ServiceDefaults.Errors;
using Parley.ServiceDefaults.Grpc;
using Parley.ServiceDefaults.Identity;
using Parley.ServiceDefaults.Jobs;
using Parley.ServiceDefaults.Redaction;
using Parley.ServiceDefaults.Text;

namespace Parley.Memory.Attachments;

/// <summary>
/// Keeps a conversation's documents and its recordings' transcripts in a collection that is private to its user.
/// </summary>
internal sealed class UploadIndexer(
    AttachmentStore store, Retrieval.RetrievalClient retrieval, Inference.InferenceClient inference,
    SignedIdentity identity, TimeProvider time) : IJobHandler<UploadSync>
{
    public async Task RunAsync(Job<UploadSync> job, CancellationToken cancellation)
    {
        var (owner, (conversation, id)) = (job.Caller, job.Payload);
        if (id is null || await store.FindContentAsync(owner, conversation, id, cancellation) is not { } file)
        {
            await RemoveAsync(owner, UploadSync.CollectionOf(conversation), id, cancellation);
            return;
        }

        var upload = new NewDocument { Id = id, Title = file.Name, FileName = file.Name };
        Failure? failure;
        try
        {
            if (file.Kind is not Attachment.Audio)
            {
                upload.File = UnsafeByteOperations.UnsafeWrap(file.Bytes);
            }
            else if ((file.Transcript ?? await TranscribeAsync(job, file, cancellation)) is { } transcript)
            {
                upload.Text = transcript;
            }
            else
            {
                return;
            }

            failure = upload is { HasText: true, Text: "" }
                ? new("empty", "No speech was found in the recording.")
                : await IndexAsync(owner, UploadSync.CollectionOf(conversation), upload, cancellation);
        }
        catch (RpcException refused) when (refused.ToProblem() is { Status: < 500 or 502 or 504 } problem)
        {
            // Inference has already tried a failing provider again, and a run may be waiting.
            failure = new(problem.Code, StorableText.Clean(problem.Message));
        }

        await store.SettleAsync(owner, conversation, id, failure, cancellation);
        AttachmentTelemetry.Settled(file.Kind, failure?.Code);
    }

    // A deletion is never given up: it goes on being tried until Retrieval is back.
    public async Task GiveUpAsync(Job<UploadSync> job, string reason, CancellationToken cancellation)
    {
        var (owner, (conversation, id)) = (job.Caller, job.Payload);
        var failure = new Failure(Problems.UnavailableCode, reason);
        if (id is null || !await store.SettleAsync(owner, conversation, id, failure, cancellation))
        {
            await RemoveAsync(owner, UploadSync.CollectionOf(conversation), id, cancellation);
        }
    }

    // Retrieval's advice is for the owner of a collection.
    private static Failure Explain(Document failed) => new(failed.ErrorCode, failed.ErrorCode switch
    {
        NewAttachment.UnsupportedCode => $"{failed.Error} {NewAttachment.WhatWorks}",
        "no_text_layer" => "The PDF has no text layer: it is a scan. Attach its pages as images, or run OCR on it.",
        _ => failed.Error,
    });

    /// <summary>Null when the recording has been deleted meanwhile.</summary>
    private async Task<string?> TranscribeAsync(Job<UploadSync> job, StoredFile file, CancellationToken cancellation)
    {
        var (owner, (conversation, id)) = (job.Caller, job.Payload);
        var heard = await inference.TranscribeAsync(
            new() { Audio = UnsafeByteOperations.UnsafeWrap(file.Bytes) }, identity.For(owner, cancellation));
        var text = owner.Redact(StorableText.Clean(heard.Text));
        return await store.SetTranscriptAsync(owner, conversation, id!, text, cancellation) ? text : null;
    }

    private async Task<Failure?> IndexAsync(
        Caller owner, string collection, NewDocument upload, CancellationToken cancellation)
    {
        await retrieval.PutCollectionAsync(new() { Name = collection }, identity.For(owner, cancellation));
        var added = await retrieval.AddDocumentsAsync(
            new() { Collection = collection, Documents = { upload } }, identity.For(owner, cancellation));

        var document = added.Documents[0];
        for (var wait = 20; document.Status == Attachment.Pending; wait = Math.Min(2 * wait, 500))
        {
            await Task.Delay(TimeSpan.FromMilliseconds(wait), time, cancellation);
            document = await retrieval.GetDocumentAsync(
                new() { Collection = collection, Id = upload.Id }, identity.For(owner, cancellation));
        }

        return document.Status == Attachment.Failed ? Explain(document) : null;
    }

    private async Task RemoveAsync(Caller owner, string collection, string? id, CancellationToken cancellation)
    {
        try
        {
            var call = identity.For(owner, cancellation);
            await (id is null
                ? (Task)retrieval.DeleteCollectionAsync(new() { Name = collection }, call).ResponseAsync
                : retrieval.DeleteDocumentAsync(new() { Collection = collection, Id = id }, call).ResponseAsync);
        }
        catch (RpcException gone) when (gone.IsNotFound())
        {
            // It was never indexed, or an earlier try removed it.
        }
    }
}
