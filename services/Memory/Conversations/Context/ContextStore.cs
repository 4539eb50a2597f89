using Parley.ServiceDefaults.Database;
using Parley.ServiceDefaults.Http;
using Parley.ServiceDefaults.Identity;

namespace Parley.Memory.Conversations.Context;

internal sealed class ContextStore(Db db, ConversationStore conversations)
{
    public async Task<ContextValues> GetAsync(Caller caller, string id, CancellationToken cancellation)
    {
        var conversation = await conversations.GetAsync(caller, id, cancellation);
        ContextValues.RefuseToken(caller);
        return WireJson.Read<ContextValues>(conversation.Context);
    }

    public async Task<ContextValues> SetAsync(
        Caller caller, string id, ContextValues values, bool keepOthers, CancellationToken cancellation)
    {
        await using var transaction = await db.BeginAsync(cancellation);
        var conversation = await ConversationStore.LockAsync(transaction, caller, id, cancellation);
        ContextValues.RefuseToken(caller);
        var context = ContextValues.Merge(keepOthers ? conversation.Context : "{}", values);
        await transaction.ExecuteAsync(
            "update conversations set context = @context::json, updated_at = now() where id = @id",
            new { id, context }, cancellation);
        await transaction.CommitAsync();
        return WireJson.Read<ContextValues>(context);
    }
}
