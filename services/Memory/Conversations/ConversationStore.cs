using Parley.Memory.Attachments;
using Parley.ServiceDefaults.Database;
using Parley.ServiceDefaults.Errors;
using Parley.ServiceDefaults.Feeds;
using Parley.ServiceDefaults.Http;
using Parley.ServiceDefaults.Identity;

namespace Parley.Memory.Conversations;

internal sealed class ConversationStore(Db db, Outbox outbox, UploadQueue uploads)
{
    private const string Deleted = "conversation.deleted";

    private const string Columns =
        """
        id, nullif(user_id, '') as "user", agent, title, status, archived, metadata, created_at, updated_at, usage,
        activity
        """;

    private const string OfAllowedAgent = "(@agents::text[] is null or agent is null or agent = any(@agents))";
    private const string Visible = $"tenant = @Tenant and (@SeesAllUsers or user_id = @Owner) and {OfAllowedAgent}";

    public async Task<Conversation> CreateAsync(
        Caller caller, string id, NewConversation conversation, CancellationToken cancellation)
    {
        if (conversation.Agent is { } agent && caller.Agents?.Contains(agent) is false)
        {
            throw Problems.NotFound("agent", agent);
        }

        // A repeated request must not undo a deletion. The feed remembers one for longer than an idempotency key lasts.
        return await db.FindAsync<Conversation>(
            $"""
            insert into conversations (id, tenant, user_id, agent, title)
            select @id, @Tenant, @Owner, @Agent, @Title
            where not exists (select from outbox where subject = @id and type = '{Deleted}')
            on conflict do nothing;
            select {Columns} from conversations where id = @id and {Visible}
            """,
            new
            {
                id,
                caller.Tenant,
                caller.Owner,
                caller.SeesAllUsers,
                agents = caller.Agents?.ToArray(),
                conversation.Agent,
                conversation.Title,
            },
            cancellation) ?? throw NotFound(id);
    }

    public async Task<Conversation> GetAsync(Caller caller, string id, CancellationToken cancellation) =>
        await db.FindAsync<Conversation>(
            $"select {Columns} from conversations where id = @id and {Visible}",
            new { id, caller.Tenant, caller.Owner, caller.SeesAllUsers, agents = caller.Agents?.ToArray() },
            cancellation)
        ?? throw NotFound(id);

    public async Task<Page<Conversation>> ListAsync(Caller caller, Paging paging, CancellationToken cancellation)
    {
        // Two statements, so that each has a plan on its own index.
        var whose = caller.SeesAllUsers ? "tenant = @Tenant" : "tenant = @Tenant and user_id = @Owner";
        var rows = await db.ListAsync<Conversation>(
            $"""
            select {Columns} from conversations
            where {whose} and {OfAllowedAgent} and activity < @before order by activity desc limit @fetch
            """,
            new
            {
                caller.Tenant,
                caller.Owner,
                agents = caller.Agents?.ToArray(),
                before = paging.AfterNumber() ?? long.MaxValue,
                fetch = paging.Fetch(),
            },
            cancellation);
        return paging.ToPage(rows, conversation => conversation.Activity);
    }

    public async Task<Conversation> RenameAsync(
        Caller caller, string id, string title, CancellationToken cancellation) =>
        await db.FindAsync<Conversation>(
            $"""
            update conversations set title = @title, title_is_draft = false, updated_at = now()
            where id = @id and {Visible} returning {Columns}
            """,
            new { id, title, caller.Tenant, caller.Owner, caller.SeesAllUsers, agents = caller.Agents?.ToArray() },
            cancellation)
        ?? throw NotFound(id);

    public async Task DeleteAsync(Caller caller, string id, CancellationToken cancellation)
    {
        await using var transaction = await db.BeginAsync(cancellation);
        await DeleteAsync(transaction, caller, id, cancellation);
        await transaction.CommitAsync();
    }

    /// <summary>Retrieval then drops its uploads, and Agents, which reads the feed, its runs.</summary>
    public async Task DeleteAsync(Transaction transaction, Caller caller, string id, CancellationToken cancellation)
    {
        var deleted = await transaction.FindAsync<Conversation>(
            $"delete from conversations where id = @id and {Visible} returning {Columns}",
            new { id, caller.Tenant, caller.Owner, caller.SeesAllUsers, agents = caller.Agents?.ToArray() },
            cancellation) ?? throw NotFound(id);

        var owner = deleted.OwnerFor(caller);
        await uploads.SyncAsync(transaction, owner, new(id, AttachmentId: null), cancellation);
        await outbox.AppendAsync(transaction, Deleted, owner.Tenant, owner.Owner, id, cancellation);
    }

    public static ProblemException NotFound(string id) => Problems.NotFound("conversation", id);
}
