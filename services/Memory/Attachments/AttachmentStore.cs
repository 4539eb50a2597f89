using Parley.Memory.Conversations;
using Parley.ServiceDefaults.Database;
using Parley.ServiceDefaults.Errors;
using Parley.ServiceDefaults.Identity;

namespace Parley.Memory.Attachments;

internal sealed record StoredFile(string Name, string Kind, byte[] Bytes, string? Transcript);

internal sealed record Failure(string Code, string Message);

/// <summary>Each method takes the conversation's owner, from <see cref="Conversation.OwnerFor"/>.</summary>
internal sealed class AttachmentStore(Db db, UploadQueue uploads)
{
    private const string Columns =
        "id, name, kind, media_type, octet_length(content) as size, status, error, error_code, created_at";

    private const string Owned = "conversation_id = @conversation and tenant = @Tenant and user_id = @Owner";

    public async Task<IReadOnlyList<Attachment>> AddAsync(
        Caller owner, string conversation, IReadOnlyList<NewAttachment> files, CancellationToken cancellation)
    {
        string[] ids = [.. files.Select(file => file.Id)];
        var arguments = new { conversation, owner.Tenant, owner.Owner, ids };

        // The lock keeps the conversation from going, and its count from changing, until the commit.
        await using var transaction = await db.BeginAsync(cancellation);
        var exists = await transaction.FindAsync<bool>(
            """
            select true from conversations where id = @conversation and tenant = @Tenant and user_id = @Owner
            for no key update
            """,
            arguments, cancellation);
        if (!exists)
        {
            throw ConversationStore.NotFound(conversation);
        }

        var others = await transaction.SingleAsync<long>(
            $"select count(*) from attachments where {Owned} and id <> all(@ids)", arguments, cancellation);
        if (others + files.Count > Attachment.MaxPerConversation)
        {
            var detail = $"A conversation holds at most {Attachment.MaxPerConversation} uploads. Delete some first.";
            throw new ProblemException(413, "too_large", detail);
        }

        foreach (var file in files)
        {
            if (!await InsertAsync(transaction, owner, conversation, file, cancellation))
            {
                continue;
            }

            transaction.AfterCommit(() => AttachmentTelemetry.Stored(file));
            if (file.Status is Attachment.Pending)
            {
                await uploads.SyncAsync(transaction, owner, new(conversation, file.Id), cancellation);
            }
        }

        var stored = await transaction.ListAsync<Attachment>(
            $"select {Columns} from attachments where {Owned} and id = any(@ids) order by id", arguments, cancellation);
        await transaction.CommitAsync();
        return stored;
    }

    /// <summary>All of them, oldest first.</summary>
    public Task<IReadOnlyList<Attachment>> ListAsync(
        Caller owner, string conversation, CancellationToken cancellation) =>
        db.ListAsync<Attachment>(
            $"select {Columns} from attachments where {Owned} order by id",
            new { conversation, owner.Tenant, owner.Owner }, cancellation);

    public async Task<Attachment> GetAsync(
        Caller owner, string conversation, string id, CancellationToken cancellation) =>
        await db.FindAsync<Attachment>(
            $"select {Columns} from attachments where id = @id and {Owned}",
            new { id, conversation, owner.Tenant, owner.Owner }, cancellation)
        ?? throw Problems.NotFound("attachment", id);

    public Task<StoredFile?> FindContentAsync(
        Caller owner, string conversation, string id, CancellationToken cancellation) =>
        db.FindAsync<StoredFile>(
            $"select name, kind, content as bytes, transcript from attachments where id = @id and {Owned}",
            new { id, conversation, owner.Tenant, owner.Owner }, cancellation);

    public Task<byte[]?> ReadAsync(
        Caller owner, string conversation, string id, int offset, int count, CancellationToken cancellation) =>
        db.FindAsync<byte[]>(
            $"select substring(content from @offset + 1 for @count) from attachments where id = @id and {Owned}",
            new { id, conversation, owner.Tenant, owner.Owner, offset, count }, cancellation);

    /// <summary>False when the attachment is gone.</summary>
    public async Task<bool> SetTranscriptAsync(
        Caller owner, string conversation, string id, string transcript, CancellationToken cancellation) =>
        await db.ExecuteAsync(
            $"update attachments set transcript = @transcript where id = @id and {Owned}",
            new { id, conversation, owner.Tenant, owner.Owner, transcript }, cancellation) > 0;

    /// <summary>Makes it ready or failed. False when it is gone.</summary>
    public async Task<bool> SettleAsync(
        Caller owner, string conversation, string id, Failure? failure, CancellationToken cancellation) =>
        await db.ExecuteAsync(
            $"update attachments set status = @status, error = @Message, error_code = @Code where id = @id and {Owned}",
            new
            {
                id,
                conversation,
                owner.Tenant,
                owner.Owner,
                status = failure is null ? Attachment.Ready : Attachment.Failed,
                failure?.Message,
                failure?.Code,
            },
            cancellation) > 0;

    public async Task DeleteAsync(Caller owner, string conversation, string id, CancellationToken cancellation)
    {
        await using var transaction = await db.BeginAsync(cancellation);
        var deleted = await transaction.ExecuteAsync(
            $"delete from attachments where id = @id and {Owned}",
            new { id, conversation, owner.Tenant, owner.Owner }, cancellation);
        if (deleted == 0)
        {
            throw Problems.NotFound("attachment", id);
        }

        await uploads.SyncAsync(transaction, owner, new(conversation, id), cancellation);
        await transaction.CommitAsync();
    }

    private static async Task<bool> InsertAsync(
        Transaction transaction, Caller owner, string conversation, NewAttachment file,
        CancellationToken cancellation) =>
        await transaction.ExecuteAsync(
            """
            insert into attachments (id, conversation_id, tenant, user_id, name, content, kind, media_type, status,
                                     error, error_code)
            values (@Id, @conversation, @Tenant, @Owner, @Name, @Bytes, @Kind, @MediaType, @Status, @Message, @Code)
            on conflict do nothing
            """,
            new
            {
                file.Id,
                conversation,
                owner.Tenant,
                owner.Owner,
                file.File.Name,
                file.File.Bytes,
                file.Kind,
                file.MediaType,
                file.Status,
                file.Refusal?.Message,
                file.Refusal?.Code,
            },
            cancellation) > 0;
}
