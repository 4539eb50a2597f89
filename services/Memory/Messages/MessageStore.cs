using Parley.ServiceDefaults.Database;
using Parley.ServiceDefaults.Http;
using Parley.ServiceDefaults.Identity;

namespace Parley.Memory.Messages;

internal sealed class MessageStore(Db db)
{
    /// <summary>What makes a <see cref="Message"/> of a row of <c>messages</c>.</summary>
    public const string Columns =
        """
        id, parent_id, run_id, role, author, text, tool_calls, tool_call_id, citations, attachments, model, replaced,
        created_at, usage,
        (select json_build_object('rating', rating, 'comment', comment) from feedback where message_id = messages.id)
            as feedback,
        seq
        """;

    // A planner that expects less than a page would sort the whole conversation for each one. So the limit is hidden
    // from it, and the owner, whom every row of a conversation shares, is kept out of its estimate.
    public async Task<Page<Message>> ListAsync(
        Caller owner, string conversation, bool all, bool newestFirst, Paging paging,
        CancellationToken cancellation) => paging.ToPage(
        await db.ListAsync<Message>(
            $"""
            select {Columns}
            from (select * from messages
                  where conversation_id = @conversation and seq {(newestFirst ? "<" : ">")} @after
                    and (@all or not replaced)
                  order by seq {(newestFirst ? "desc" : "asc")} limit (select @fetch)) as messages
            where tenant = @Tenant and user_id = @Owner
            order by seq {(newestFirst ? "desc" : "asc")}
            """,
            new
            {
                conversation,
                owner.Tenant,
                owner.Owner,
                all,
                after = paging.AfterNumber() ?? (newestFirst ? long.MaxValue : 0),
                fetch = paging.Fetch(),
            },
            cancellation),
        message => message.Seq);

    public Task<IReadOnlyList<Message>> FindAllAsync(
        Caller owner, string conversation, string[] ids, CancellationToken cancellation) =>
        db.ListAsync<Message>(
            $"""
            select {Columns} from messages
            where id = any(@ids) and conversation_id = @conversation and tenant = @Tenant and user_id = @Owner
            """,
            new { ids, conversation, owner.Tenant, owner.Owner }, cancellation);
}
