using System.Globalization;
using System.Net.Mime;
using System.Text;
using Grpc.Core;
using Microsoft.AspNetCore.Http.HttpResults;
using Microsoft.Net.Http.Headers;
using Parley.Contracts.Retrieval;
using Parley.Memory.Conversations;
using Parley.ServiceDefaults.Errors;
using Parley.ServiceDefaults.Identity;

namespace Parley.Memory.Attachments;

/// <summary>Serves what users have uploaded, from Parley's own origin, so that no browser runs any of it.</summary>
internal static class ContentRoutes
{
    private const string Sandbox = "default-src 'none'; frame-ancestors 'none'; sandbox";

    public static void MapContent(this RouteGroupBuilder attachments)
    {
        attachments.MapGet("/{attachment}/content", Content)
            .WithSummary("Download an attachment, whole or by `Range`")
            .WithDescription("An image or a recording comes under its own type, and all else as a download.")
            .Produces<Stream>(StatusCodes.Status200OK, MediaTypeNames.Application.Octet)
            .Produces(StatusCodes.Status206PartialContent);
        attachments.MapGet("/{attachment}/text", Text)
            .WithSummary("Get the text that was read from a document, or a recording's transcript")
            .Produces<string>(StatusCodes.Status200OK, MediaTypeNames.Text.Plain);
    }

    private static async Task<FileStreamHttpResult> Content(
        string id, string attachment, HttpResponse response, Caller caller, ConversationStore conversations,
        AttachmentStore store, CancellationToken cancellation)
    {
        var owner = (await conversations.GetAsync(caller, id, cancellation)).OwnerFor(caller);
        var file = await store.GetAsync(owner, id, attachment, cancellation);
        var isMedia = file.Kind is Attachment.Image or Attachment.Audio;
        Confine(response);
        response.Headers.ContentDisposition = Disposition(isMedia ? "inline" : "attachment", file.Name);

        var content = new ContentStream(
            file.Size, (offset, count, token) => store.ReadAsync(owner, id, attachment, offset, count, token));
        return TypedResults.Stream(
            content, isMedia ? file.MediaType : MediaTypeNames.Application.Octet, enableRangeProcessing: true);
    }

    private static async Task Text(
        string id, string attachment, HttpResponse response, Caller caller, ConversationStore conversations,
        AttachmentStore store, Retrieval.RetrievalClient retrieval, SignedIdentity identity,
        CancellationToken cancellation)
    {
        var owner = (await conversations.GetAsync(caller, id, cancellation)).OwnerFor(caller);
        if (WhyNoText(await store.GetAsync(owner, id, attachment, cancellation)) is { } problem)
        {
            throw problem;
        }

        using var call = retrieval.GetDocumentText(
            new() { Collection = UploadSync.CollectionOf(id), Id = attachment }, identity.For(owner, cancellation));
        Confine(response);
        response.ContentType = $"{MediaTypeNames.Text.Plain}; charset=utf-8";
        await foreach (var piece in call.ResponseStream.ReadAllAsync(cancellation))
        {
            await response.WriteAsync(piece.Text, cancellation);
        }
    }

    private static ProblemException? WhyNoText(Attachment file) => file switch
    {
        { Status: Attachment.Failed } => new(409, "attachment_failed", file.Error!),
        { Status: Attachment.Pending } =>
            new(409, "attachment_pending", "The attachment has not been read yet. Ask again when it is ready."),
        { Kind: Attachment.Image } => new(409, "attachment_has_no_text", "An image has no text. Get its content."),
        _ => null,
    };

    private static void Confine(HttpResponse response)
    {
        response.Headers.XContentTypeOptions = "nosniff";
        response.Headers.ContentSecurityPolicy = Sandbox;
        response.Headers.CacheControl = "private, no-store";
    }

    // A path, or a mark that turns the direction of writing, would make a download look like another file.
    private static string Disposition(string type, string name)
    {
        var safe = string.Concat(name.EnumerateRunes().Select(letter =>
            letter.Value is '/' or '\\' or '"'
            || Rune.GetUnicodeCategory(letter) is UnicodeCategory.Control or UnicodeCategory.Format
                ? "_"
                : letter.ToString()));
        var header = new ContentDispositionHeaderValue(type);
        header.SetHttpFileName(safe is "" ? "file" : safe);
        return header.ToString();
    }
}
