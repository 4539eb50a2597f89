using Parley.ServiceDefaults.Database;
using Parley.ServiceDefaults.Identity;
using Parley.ServiceDefaults.Retention;

namespace Parley.Memory.Conversations;

/// <summary>Deletes conversations in which nothing has happened for too long, just as their users would.</summary>
internal sealed class OldConversations(Db db, ConversationStore conversations) : IExpiring
{
    private const int Batch = 50;

    public string Kind => "conversations";

    public async Task<int> ExpireAsync(string tenant, DateTime before, CancellationToken cancellation)
    {
        // The lock makes a message that arrives now either save its conversation or find it gone.
        await using var transaction = await db.BeginAsync(cancellation);
        var old = await transaction.ListAsync<string>(
            """
            select id from conversations where tenant = @tenant and updated_at < @before
            order by activity limit @Batch for update skip locked
            """,
            new { tenant, before, Batch }, cancellation);
        var parley = Caller.Parley(tenant) with { Scopes = [Scopes.Operator] };
        foreach (var id in old)
        {
            await conversations.DeleteAsync(transaction, parley, id, cancellation);
        }

        await transaction.CommitAsync();
        return old.Count;
    }
}
