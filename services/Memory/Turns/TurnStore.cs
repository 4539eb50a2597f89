using Parley.Memory.Analytics;
using Parley.Memory.Escalations;
using Parley.Memory.Messages;
using Parley.ServiceDefaults.Database;
using Parley.ServiceDefaults.Http;
using Parley.ServiceDefaults.Identity;

namespace Parley.Memory.Turns;

/// <summary>A message as a model reads and writes it.</summary>
internal sealed record TurnMessage(
    string Role, string Text, ToolCall[] ToolCalls, string? ToolCallId, string? ProviderState)
{
    public string[] Attachments { get; init; } = [];
}

/// <summary>A user's message. One that replaces an earlier run's starts a branch beside it.</summary>
internal sealed record NewTurn(
    string Conversation, string Run, string Agent, string Input, string[] Attachments, string? Replaces)
{
    public Policy? Escalation { get; init; }
}

/// <summary>The conversation as it was when a turn stored its message.</summary>
internal sealed record BegunTurn(string Status, string? HandBackNote);

/// <summary>Writes a run's messages. Each write can be repeated, since a run can be taken up again anywhere.</summary>
internal sealed class TurnStore(Db db)
{
    /// <summary>Null when there is no such conversation.</summary>
    public async Task<BegunTurn?> BeginAsync(Caller owner, NewTurn turn, CancellationToken cancellation)
    {
        if (turn.Replaces is null)
        {
            return await AddQuestionAsync(db, owner, turn, cancellation);
        }

        await using var transaction = await db.BeginAsync(cancellation);
        await Branches.RewindAsync(transaction, owner, turn.Conversation, turn.Replaces, turn.Run, cancellation);
        var found = await AddQuestionAsync(transaction, owner, turn, cancellation);
        await transaction.CommitAsync();
        return found;
    }

    public Task<History> HistoryAsync(
        Caller owner, string conversation, string run, Contracts.Memory.HistoryLimits? limits,
        CancellationToken cancellation) =>
        History.ReadAsync(db, owner, conversation, run, limits, cancellation);

    /// <summary>Stores nothing when the conversation has been deleted meanwhile.</summary>
    /// <remarks>The messages stay together, after any notice or operator's reply that came during the run.</remarks>
    public Task EndAsync(
        Caller owner, string run, IReadOnlyList<TurnMessage> messages, Citation[] citations, string? model,
        Dictionary<int, Usage> usage, CancellationToken cancellation) =>
        db.ExecuteAsync(
            """
            select from conversations
            where id = (select conversation_id from messages where run_id = @run and ordinal = 0) for no key update;
            insert into messages (id, conversation_id, tenant, user_id, parent_id, run_id, ordinal, role, text,
                                  tool_calls, tool_call_id, provider_state, citations, model, usage)
            select (@ids)[place], question.conversation_id, @Tenant, @Owner,
                   coalesce(
                       (@ids)[place - 1],
                       (select case when run_id is null then id end from messages
                        where conversation_id = question.conversation_id order by seq desc limit 1),
                       question.id),
                   @run, place, reply.role, reply.text, reply.tool_calls, reply.tool_call_id, reply.provider_state,
                   case when place = cardinality(@ids) then @citations else '[]' end,
                   case when reply.role = 'assistant' then @model end, @usage::json -> place::text
            from (select id, conversation_id from messages
                  where run_id = @run and ordinal = 0 and tenant = @Tenant and user_id = @Owner) as question,
                 rows from (json_to_recordset(@replies::json)
                     as (role text, text text, tool_calls json, tool_call_id text, provider_state text))
                     with ordinality as reply (role, text, tool_calls, tool_call_id, provider_state, place)
            order by place
            on conflict (run_id, ordinal) do nothing
            """,
            new
            {
                ids = messages.Select(_ => NewIds.Fresh("msg")).ToArray(),
                replies = WireJson.Write(messages),
                owner.Tenant,
                owner.Owner,
                run,
                citations,
                model,
                usage = WireJson.Write(usage),
            },
            cancellation);

    // The update takes the conversation's lock. It is a statement of its own, so that the next one sees the message of
    // whoever held the lock before.
    private static Task<BegunTurn?> AddQuestionAsync(
        Sql sql, Caller owner, NewTurn turn, CancellationToken cancellation) =>
        sql.FindAsync<BegunTurn>(
            $"""
            update conversations
            set agent = @Agent, activity = nextval('activity'), updated_at = now(),
                title = coalesce(title, nullif(@title, ''), (
                    select left(name, 60) from attachments
                    where id = (@Attachments)[1] and conversation_id = @Conversation)),
                title_is_draft = title_is_draft or title is null, escalation_policy = @policy::json
            where id = @Conversation and tenant = @Tenant and user_id = @Owner;
            with touched as (
                select id, status, {TurnEscalation.Note} as hand_back_note from conversations
                where id = @Conversation and tenant = @Tenant and user_id = @Owner),
            sibling as (
                select parent_id from (select * from messages where run_id = @Replaces and ordinal = 0 limit 1) as asked
                where conversation_id = @Conversation and (select status from touched) <> 'escalated'),
            stored as (
                insert into messages (id, conversation_id, tenant, user_id, parent_id, run_id, ordinal, role, text,
                                      attachments, summary_seq)
                select @id, touched.id, @Tenant, @Owner,
                       case when exists (select from sibling) then (select parent_id from sibling)
                            else (select id from messages where conversation_id = @Conversation
                                  order by seq desc limit 1) end,
                       @Run, 0, 'user', @Input, @Attachments,
                       (select max(seq) from messages
                        where conversation_id = @Conversation and summary is not null and not replaced)
                from touched
                on conflict (run_id, ordinal) do nothing)
            select status, hand_back_note from touched
            """,
            new
            {
                id = NewIds.Fresh("msg"),
                owner.Tenant,
                owner.Owner,
                turn.Conversation,
                turn.Run,
                turn.Agent,
                turn.Input,
                turn.Attachments,
                turn.Replaces,
                title = Titles.From(turn.Input),
                policy = turn.Escalation is null ? null : WireJson.Write(turn.Escalation),
            },
            cancellation);
}
