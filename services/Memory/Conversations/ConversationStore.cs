using Parley.Memory.Attachments;
using Parley.Memory.Conversations.Context;
using Parley.Memory.Conversations.Search;
using Parley.Memory.Escalations;
using Parley.ServiceDefaults.Database;
using Parley.ServiceDefaults.Errors;
using Parley.ServiceDefaults.Feeds;
using Parley.ServiceDefaults.Http;
using Parley.ServiceDefaults.Identity;
using Parley.ServiceDefaults.Redaction;

namespace Parley.Memory.Conversations;

internal sealed class ConversationStore(Db db, Outbox outbox, UploadQueue uploads, ConversationUpdates updates)
{
    private const string Deleted = "conversation.deleted";

    private const string Columns =
        """
        id, nullif(user_id, '') as "user", agent, title, status, archived, metadata, created_at, updated_at, usage,
        activity, context::text
        """;

    private const string OfAllowedAgent = "(@agents::text[] is null or agent is null or agent = any(@agents))";
    private const string Visible = $"tenant = @Tenant and (@SeesAllUsers or user_id = @Owner) and {OfAllowedAgent}";

    public Task<Conversation> CreateAsync(
        Caller caller, string id, NewConversation conversation, CancellationToken cancellation) =>
        CreateAsync(db, caller, id, conversation, cancellation);

    public static async Task<Conversation> CreateAsync(
        Sql sql, Caller caller, string id, NewConversation conversation, CancellationToken cancellation)
    {
        if (conversation.Context is not null)
        {
            ContextValues.RefuseToken(caller);
        }

        if (conversation.Agent is { } agent && caller.Agents?.Contains(agent) is false)
        {
            throw Problems.NotFound("agent", agent);
        }

        // A repeated request must not undo a deletion. The feed remembers one for longer than an idempotency key lasts.
        return await sql.FindAsync<Conversation>(
            $"""
            insert into conversations (id, tenant, user_id, agent, title, metadata, context)
            select @id, @Tenant, @Owner, @Agent, @Title, @metadata::json, @context::json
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
                Title = caller.Redact(conversation.Title),
                metadata = conversation.Metadata is { } metadata ? WireJson.Write(metadata) : "{}",
                context = ContextValues.Merge("{}", conversation.Context),
            },
            cancellation) ?? throw NotFound(id);
    }

    public async Task<Conversation> GetAsync(Caller caller, string id, CancellationToken cancellation) =>
        await db.FindAsync<Conversation>(
            $"select {Columns} from conversations where id = @id and {Visible}",
            new { id, caller.Tenant, caller.Owner, caller.SeesAllUsers, agents = caller.Agents?.ToArray() },
            cancellation)
        ?? throw NotFound(id);

    /// <summary>Keeps the conversation as it is until the transaction ends.</summary>
    public static async Task<Conversation> LockAsync(
        Transaction transaction, Caller caller, string id, CancellationToken cancellation) =>
        await transaction.FindAsync<Conversation>(
            $"select {Columns} from conversations where id = @id and {Visible} for no key update",
            new { id, caller.Tenant, caller.Owner, caller.SeesAllUsers, agents = caller.Agents?.ToArray() },
            cancellation)
        ?? throw NotFound(id);

    /// <summary>With a <paramref name="query"/>, only those whose title or one of whose messages matches it.</summary>
    public async Task<Page<Conversation>> ListAsync(
        Caller caller, ConversationFilter filter, string? query, Paging paging, CancellationToken cancellation)
    {
        // A statement for each combination, so that each has a plan on its own index.
        var metadata = filter.Metadata();
        string?[] conditions =
        [
            $"tenant = @Tenant and {OfAllowedAgent} and activity < @before",
            caller.SeesAllUsers ? null : "user_id = @Owner",
            filter.User is null ? null : "user_id = @User",
            filter.Agent is null ? null : "agent = @Agent",
            filter.Status is null ? null : "status = @Status",
            filter.IsArchived() is null ? null : "archived = @archived",
            .. metadata.Select((_, index) => $"metadata ->> (@keys)[{index + 1}] = (@texts)[{index + 1}]"),
            query is null ? null : $"exists (select from {ConversationSearch.Hits})",
        ];
        var rows = await db.ListAsync<Conversation>(
            $"""
            select {Columns} from conversations
            where {string.Join(" and ", conditions.OfType<string>())} order by activity desc limit @fetch
            """,
            new
            {
                caller.Tenant,
                caller.Owner,
                agents = caller.Agents?.ToArray(),
                filter.User,
                filter.Agent,
                filter.Status,
                archived = filter.IsArchived(),
                keys = Array.ConvertAll(metadata, wanted => wanted.Key),
                texts = Array.ConvertAll(metadata, wanted => wanted.Value),
                query,
                before = paging.AfterNumber() ?? long.MaxValue,
                fetch = paging.Fetch(),
            },
            cancellation);
        return paging.ToPage(rows, conversation => conversation.Activity);
    }

    public async Task<Conversation> ChangeAsync(
        Caller caller, string id, ConversationChange change, CancellationToken cancellation)
    {
        await using var transaction = await db.BeginAsync(cancellation);
        var before = await LockAsync(transaction, caller, id, cancellation);
        change.CheckAllowed(caller, before);
        if (change.Status is { } status && status != before.Status)
        {
            var held = new HeldConversation(transaction, before.OwnerFor(caller), id, before.Status, Policy: null);
            await EscalationDesk.EndAsync(held, Escalation.Closed, note: null, cancellation);
            await updates.SetStatusAsync(held, status, cancellation);
        }

        var after = await transaction.SingleAsync<Conversation>(
            $"""
            update conversations
            set title = coalesce(@Title, title), title_is_draft = title_is_draft and @Title::text is null,
                archived = @archived, metadata = @metadata, updated_at = now()
            where id = @id returning {Columns}
            """,
            new
            {
                id,
                Title = caller.Redact(change.Title),
                archived = change.Archived ?? before.Archived,
                metadata = change.Metadata ?? before.Metadata,
            },
            cancellation);
        await transaction.CommitAsync();
        return after;
    }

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
