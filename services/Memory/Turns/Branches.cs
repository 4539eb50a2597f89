using Parley.ServiceDefaults.Database;
using Parley.ServiceDefaults.Identity;

namespace Parley.Memory.Turns;

internal static class Branches
{
    /// <summary>
    /// Makes the conversation end just before the turn that is being replaced. It reads only the messages that leave
    /// the branch or return to it, and changes nothing once the new turn has been stored, or while a person has taken
    /// the conversation over.
    /// </summary>
    public static Task RewindAsync(
        Transaction transaction, Caller owner, string conversation, string replaced, string run,
        CancellationToken cancellation) =>
        transaction.ExecuteAsync(
            """
            select from conversations where id = @conversation and tenant = @Tenant and user_id = @Owner
            for no key update;

            with recursive sibling as (
                select parent_id from (select * from messages where run_id = @replaced and ordinal = 0 limit 1) as asked
                where conversation_id = @conversation and tenant = @Tenant and user_id = @Owner
                  and not exists (select from conversations where id = @conversation and status = 'escalated')
                  and not exists (select from messages where run_id = @run and ordinal = 0)),
            way_back as (
                select null::text as id, parent_id, 0::bigint as seq, true as replaced from sibling
                union all
                select earlier.* from way_back, lateral (
                    select id, parent_id, seq, replaced from messages where id = way_back.parent_id limit 1) as earlier
                where way_back.replaced)
            update messages set replaced = not replaced
            where id = any(array(
                select id from way_back where replaced
                union all
                select id from messages
                where exists (select from sibling) and conversation_id = @conversation and not replaced
                  and seq > (select coalesce(max(seq), 0) from way_back where not replaced)))
            """,
            new { conversation, owner.Tenant, owner.Owner, replaced, run }, cancellation);
}
