using Parley.Contracts.Memory;
using Parley.ServiceDefaults.Database;
using Parley.ServiceDefaults.Http;
using Parley.ServiceDefaults.Identity;

namespace Parley.Memory.Analytics;

/// <summary>Counts each turn once, in the table that reports read and in its conversation's totals.</summary>
internal sealed class TurnLog(Db db)
{
    /// <summary>Stores nothing when the conversation has been deleted meanwhile.</summary>
    public Task RecordAsync(Caller owner, EndTurnRequest turn, CancellationToken cancellation)
    {
        if (turn.Report is not { } report)
        {
            return Task.CompletedTask;
        }

        // The lock keeps the conversation from being deleted before the insert.
        // A row without a status was made from the messages of a run that was still under way at the upgrade.
        return db.ExecuteAsync(
            """
            select from conversations
            where id = @ConversationId and tenant = @Tenant and user_id = @Owner for no key update;

            delete from turns where run_id = @RunId and tenant = @Tenant and user_id = @Owner and status is null;

            with question as (
                select id, created_at, case when @Unanswered <> '' then question_key(text) end as key
                from (select * from messages where run_id = @RunId and ordinal = 0 limit 1) as asked
                where conversation_id = @ConversationId),
            counted as (
                insert into turns (run_id, conversation_id, tenant, user_id, agent, asked_at, status, messages,
                                   input_tokens, output_tokens, cost_usd, duration_ms, first_token_ms, tools_called,
                                   tools_failed, unanswered, question_key)
                select @RunId, conversations.id, @Tenant, @Owner, @Agent, coalesce(question.created_at, now()),
                       @Status, @answers + (question.id is not null)::int, @InputTokens, @OutputTokens,
                       @CostUsd::numeric, @duration, @firstToken, @called, @failed,
                       case when question.key is not null then @Unanswered end, question.key
                from conversations left join question on true
                where conversations.id = @ConversationId and tenant = @Tenant and user_id = @Owner
                on conflict do nothing
                returning conversation_id),
            charged as (
                update messages set usage = @ofQuestion::json
                where @ofQuestion::json is not null and id = (select id from question, counted))
            update conversations set usage = json_build_object(
                'input_tokens', (usage ->> 'input_tokens')::bigint + @InputTokens,
                'output_tokens', (usage ->> 'output_tokens')::bigint + @OutputTokens,
                'cached_tokens', (usage ->> 'cached_tokens')::bigint + @CachedTokens,
                'reasoning_tokens', (usage ->> 'reasoning_tokens')::bigint + @ReasoningTokens,
                'cost_usd', (usage ->> 'cost_usd')::numeric + @CostUsd::numeric,
                'estimated', (usage ->> 'estimated')::boolean or @Estimated)
            where id = (select conversation_id from counted)
            """,
            new
            {
                owner.Tenant,
                owner.Owner,
                turn.RunId,
                report.ConversationId,
                report.Agent,
                report.Status,
                report.Unanswered,
                report.Usage.InputTokens,
                report.Usage.OutputTokens,
                report.Usage.CachedTokens,
                report.Usage.ReasoningTokens,
                report.Usage.Estimated,
                Usage.From(report.Usage).CostUsd,
                answers = turn.Messages.Count(message => message is { Role: "assistant", Text: not "" }),
                duration = report.HasDurationMs ? report.DurationMs : (int?)null,
                firstToken = report.HasFirstTokenMs ? report.FirstTokenMs : (int?)null,
                called = report.ToolsCalled.ToArray(),
                failed = report.ToolsFailed.ToArray(),
                ofQuestion = report.MessageUsage.TryGetValue(0, out var used) ? WireJson.Write(Usage.From(used)) : null,
            },
            cancellation);
    }
}
