using Microsoft.AspNetCore.Http.HttpResults;
using Parley.Contracts.Retrieval;
using Parley.Memory.Conversations;
using Parley.ServiceDefaults.Grpc;
using Parley.ServiceDefaults.Http;
using Parley.ServiceDefaults.Identity;
using Parley.ServiceDefaults.Jobs;

namespace Parley.Memory.Attachments;

internal static class AttachmentRoutes
{
    public static void AddAttachments(this WebApplicationBuilder builder)
    {
        builder.AddServiceClient<Retrieval.RetrievalClient>("retrieval");
        builder.AddJobs<UploadSync, UploadIndexer>(new("uploads", Concurrency: 32) { MaxFailures = 100 });
        builder.Services.AddSingleton<UploadQueue>().AddSingleton<AttachmentStore>().AddSingleton<MessageFiles>();
        builder.Services.AddSingleton(AttachmentLimits.From(builder.Configuration));
    }

    public static void MapAttachments(this IEndpointRouteBuilder app)
    {
        var routes = app.MapConversationGroup().MapGroup("/{id}/attachments");
        routes.MapPost("/", Upload)
            .WithSummary("Upload images, documents or recordings, for this conversation alone")
            .Accepts<FileParts>("multipart/form-data")
            .WithBodyLimit(app.ServiceProvider.GetRequiredService<AttachmentLimits>().RequestBytes);
        routes.MapGet("/", List).WithSummary("List a conversation's uploads, with their status");
        routes.MapGet("/{attachment}", Get).WithSummary("Get an upload's kind and status");
        routes.MapDelete("/{attachment}", Delete).WithSummary("Delete an upload");
        routes.MapContent();
        app.MapGrpcService<AttachedFileRpc>().RequireAuthorization(Scopes.Service);
    }

    private static async Task<Accepted<Page<Attachment>>> Upload(
        string id, HttpRequest request, Caller caller, Idempotency idempotency, ConversationStore conversations,
        AttachmentStore store, AttachmentLimits limits, CancellationToken cancellation)
    {
        var owner = (await conversations.GetAsync(caller, id, cancellation)).OwnerFor(caller);
        var files = await UploadedFile.ReadAllAsync(request, Attachment.MaxPerRequest, limits.FileBytes, cancellation);
        var ids = await idempotency.ClaimAsync(UploadedFile.Fingerprint(files), cancellation);
        var added = await store.AddAsync(
            owner, id, [.. files.Select((file, index) => NewAttachment.Of(ids.For("att", index), file))], cancellation);
        return TypedResults.Accepted($"/v1/conversations/{id}/attachments", new Page<Attachment>(added));
    }

    private static async Task<Page<Attachment>> List(
        string id, [AsParameters] Paging paging, Caller caller, ConversationStore conversations, AttachmentStore store,
        CancellationToken cancellation)
    {
        var owner = (await conversations.GetAsync(caller, id, cancellation)).OwnerFor(caller);
        var later = (await store.ListAsync(owner, id, cancellation))
            .Where(attachment => string.CompareOrdinal(attachment.Id, paging.After) > 0);
        return paging.ToPage([.. later.Take(paging.Fetch())], attachment => attachment.Id);
    }

    private static async Task<Attachment> Get(
        string id, string attachment, Caller caller, ConversationStore conversations, AttachmentStore store,
        CancellationToken cancellation)
    {
        var owner = (await conversations.GetAsync(caller, id, cancellation)).OwnerFor(caller);
        return await store.GetAsync(owner, id, attachment, cancellation);
    }

    private static async Task<NoContent> Delete(
        string id, string attachment, Caller caller, ConversationStore conversations, AttachmentStore store,
        CancellationToken cancellation)
    {
        var owner = (await conversations.GetAsync(caller, id, cancellation)).OwnerFor(caller);
        await store.DeleteAsync(owner, id, attachment, cancellation);
        return TypedResults.NoContent();
    }

    /// <summary>Describes the body in OpenAPI.</summary>
    private sealed record FileParts(IFormFileCollection File);
}
