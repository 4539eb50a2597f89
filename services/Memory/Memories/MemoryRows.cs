using Parley.ServiceDefaults.Database;
using Parley.ServiceDefaults.Identity;
using Parley.ServiceDefaults.Redaction;

namespace Parley.Memory.Memories;

/// <summary>The writes that requests and jobs share. Each leaves the index to be told.</summary>
internal static class MemoryRows
{
    public const string Owned = "tenant = @Tenant and user_id = @Owner";

    /// <summary>Makes the transaction the only one that adds to the user's memories, or forgets them all.</summary>
    /// <returns>When the user last forgot all.</returns>
    public static Task<DateTime?> LockAsync(Transaction transaction, Caller owner, CancellationToken cancellation) =>
        transaction.SingleAsync<DateTime?>(
            """
            insert into memory_owners (tenant, user_id) values (@Tenant, @Owner)
            on conflict (tenant, user_id) do update set tenant = excluded.tenant returning forgot_all_at
            """,
            new { owner.Tenant, owner.Owner }, cancellation);

    /// <summary>Does nothing if the id has been used, or the user has no room. It needs the lock.</summary>
    public static async Task<bool> InsertAsync(
        Transaction transaction, Caller owner, string id, NewMemory memory, Origin origin,
        CancellationToken cancellation)
    {
        var (occurred, expires) = memory.Times(new());
        return await transaction.FindAsync<bool>(
            $"""
            insert into memories (id, tenant, user_id, agent, text, metadata, conversation_id, run_id, supersedes,
                                  occurred_at, expires_at)
            select @id, @Tenant, @Owner, @Agent, @Text, @metadata::json, @ConversationId, @RunId, @Supersedes,
                   coalesce(@occurred::timestamptz, now()), @expires::timestamptz
            where not exists (select from forgotten_memories where id = @id)
              and (select count(*) from memories where {Owned}) < @MaxPerUser
            on conflict do nothing returning true
            """,
            new
            {
                id,
                owner.Tenant,
                owner.Owner,
                memory.Agent,
                Text = owner.Redact(memory.Text),
                metadata = memory.MetadataJson(),
                origin.ConversationId,
                origin.RunId,
                origin.Supersedes,
                occurred,
                expires,
                NewMemory.MaxPerUser,
            },
            cancellation);
    }

    /// <summary>The same condition, for a write: it locks rows in one order, so two writers cannot deadlock.</summary>
    public static string InOrder(string condition) =>
        $"id in (select id from memories where {condition} order by seq for update)";

    /// <summary>A statement that forgets the memories that meet a condition, and returns each one's owner.</summary>
    public static string Forgetting(string condition, bool mayReturn = false) =>
        $"""
        with gone as (delete from memories where {InOrder(condition)} returning id, tenant, user_id)
        insert into forgotten_memories (id, tenant, user_id, may_return)
        select id, tenant, user_id, {mayReturn} from gone returning tenant, user_id
        """;
}

internal sealed record MemoryOwner(string Tenant, string UserId)
{
    /// <summary>Parley itself, acting for the user.</summary>
    public Caller ToCaller() => Caller.Parley(Tenant) with { User = UserId is "" ? null : UserId };
}
