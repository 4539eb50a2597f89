using Parley.Memory.Turns;
using Parley.ServiceDefaults.Database;
using Parley.ServiceDefaults.Http;
using Parley.ServiceDefaults.Identity;
using Parley.ServiceDefaults.Redaction;

namespace Parley.Memory.Conversations.Import;

internal sealed class Importer(Db db)
{
    private const int PerStatement = 2000;

    /// <summary>Stores all of the file or nothing. Every imported text passes through here.</summary>
    public async Task<Conversation> StoreAsync(
        Caller caller, NewIds ids, ImportFile file, CancellationToken cancellation)
    {
        var (details, messages, _) = file;
        if (string.IsNullOrWhiteSpace(details.Title))
        {
            var first = messages.FirstOrDefault(message => message.Role is "user");
            details = details with { Title = first is null ? null : Titles.From(caller.Redact(first.Text)) };
        }

        // A repeat waits here for the first request to commit, and then finds its messages.
        await using var transaction = await db.BeginAsync(cancellation);
        var conversation = await ConversationStore.CreateAsync(
            transaction, caller, ids.For("conv"), details, cancellation);
        if (await transaction.SingleAsync<bool>(
            "select exists (select from messages where conversation_id = @Id)", new { conversation.Id }, cancellation))
        {
            return conversation;
        }

        foreach (var rows in RowsOf(caller, messages, ids).Chunk(PerStatement))
        {
            await transaction.ExecuteAsync(
                """
                insert into messages (id, conversation_id, tenant, user_id, parent_id, ordinal, role, author, text,
                                      tool_calls, tool_call_id, citations, model, created_at)
                select id, @Id, @Tenant, @Owner, parent_id, ordinal, role, author, text,
                       tool_calls, tool_call_id, citations, model, coalesce(created_at, now())
                from json_populate_recordset(null::messages, @rows::json) with ordinality
                order by ordinality
                """,
                new { conversation.Id, caller.Tenant, caller.Owner, rows = WireJson.Write(rows) }, cancellation);
        }

        await transaction.CommitAsync();
        ConversationTelemetry.ImportedMessages.Add(messages.Count);
        return conversation;
    }

    private static IEnumerable<object> RowsOf(Caller caller, IEnumerable<ImportedMessage> messages, NewIds ids)
    {
        var ordinal = 0;
        foreach (var (index, message) in messages.Index())
        {
            ordinal = message.Role is "user" ? 0 : ordinal + 1;
            yield return new
            {
                Id = ids.For("msg", index),
                ParentId = index == 0 ? null : ids.For("msg", index - 1),
                Ordinal = ordinal,
                message.Role,
                message.Author,
                Text = message.Role is "tool" ? caller.RedactJson(message.Text) : caller.Redact(message.Text),
                ToolCalls = message.ToolCalls.Select(
                    call => call with { Arguments = caller.RedactJson(call.Arguments) }),
                message.ToolCallId,
                Citations = message.Citations.Select(
                    cited => cited with { Quote = caller.Redact(cited.Quote), Passage = caller.Redact(cited.Passage) }),
                message.Model,
                message.CreatedAt,
            };
        }
    }
}
