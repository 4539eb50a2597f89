using static Parley.Memory.Analytics.ReportRunner;

namespace Parley.Memory.Analytics;

/// <summary>The traffic of one day, one agent, both, or a whole range.</summary>
/// <param name="Day">Null unless the report is by day.</param>
/// <param name="Agent">Null unless the report is by agent.</param>
/// <param name="Conversations">Those with a turn or an escalation.</param>
/// <param name="Users">The end users with a turn.</param>
/// <param name="Turns">The runs for users' messages that have ended.</param>
/// <param name="Messages">The stored messages of those turns that the user wrote or was shown.</param>
/// <param name="FailedTurns">Includes those that a guardrail or a limit stopped.</param>
/// <param name="CancelledTurns">Those that were stopped on request.</param>
/// <param name="InputTokens">Of the runs, with their plans, judges and called agents.</param>
/// <param name="OutputTokens">Likewise.</param>
/// <param name="CostUsd">Null when the cost of any turn is unknown.</param>
/// <param name="DurationP50Ms">The median time of a turn that a model answered, without its waits.</param>
/// <param name="DurationP95Ms">The 95th percentile of that.</param>
/// <param name="FirstTokenP50Ms">The median time to such a turn's first text.</param>
/// <param name="FirstTokenP95Ms">The 95th percentile of that.</param>
/// <param name="RatedUp">The answers of these turns that are now rated up.</param>
/// <param name="RatedDown">Those that are now rated down.</param>
/// <param name="Satisfaction">The share of the ratings that are up; null when there is none.</param>
/// <param name="EscalatedConversations">Those that were escalated at least once.</param>
/// <param name="EscalationRate">Their share of the conversations.</param>
/// <param name="ToolCalls">Includes the calls that scripts made.</param>
/// <param name="ToolErrors">Those of the calls that ended in an error.</param>
/// <param name="Unanswered">The turns with a question that the documents did not answer.</param>
internal sealed record Figures(
    string? Day, string? Agent, long Conversations, long Users, long Turns, long Messages, long FailedTurns,
    long CancelledTurns, long InputTokens, long OutputTokens, decimal? CostUsd, int? DurationP50Ms, int? DurationP95Ms,
    int? FirstTokenP50Ms, int? FirstTokenP95Ms, long RatedUp, long RatedDown, decimal? Satisfaction,
    long EscalatedConversations, decimal? EscalationRate, long ToolCalls, long ToolErrors, long Unanswered)
{
    // `count(distinct)` or a percentile would have PostgreSQL sort whole rows, on disk. So one pass gathers numbers
    // in arrays, with a 64-bit hash for each id, and only those are sorted.
    public static Report<Figures> Report { get; } = new(
        "analytics",
        $"""
        with traffic as (
            select place, totals.*
            from unnest(@starts, @ends) with ordinality as period (starts, ends, place), lateral (
                select {AgentGroup} as agent, count(*) as turns, sum(messages) as messages,
                       count(*) filter (where status = 'failed') as failed,
                       count(*) filter (where status = 'cancelled') as cancelled,
                       sum(input_tokens) as input_tokens, sum(output_tokens) as output_tokens,
                       sum(cost_usd) as cost_usd, count(*) filter (where cost_usd is null) as unpriced,
                       sum(cardinality(tools_called)) as tool_calls, sum(cardinality(tools_failed)) as tool_errors,
                       count(unanswered) as unanswered,
                       array_agg(hashtextextended(conversation_id, 0)) as conversation_keys,
                       array_agg(hashtextextended(nullif(user_id, ''), 0)) as user_keys,
                       array_agg(duration_ms) as durations, array_agg(first_token_ms) as first_tokens
                from turns where {Covered} and asked_at >= period.starts and asked_at < period.ends
                group by 1) as totals),
        rated as (
            select width_bucket(asked_at, @starts)::bigint as place, {AgentGroup} as agent,
                   count(*) filter (where rating = 'up') as up, count(*) filter (where rating = 'down') as down
            from feedback where {Covered} and asked_at >= @From and asked_at < @To group by 1, 2),
        escalated as (
            select width_bucket(created_at, @starts)::bigint as place, {AgentGroup} as agent,
                   array_agg(distinct hashtextextended(conversation_id, 0)) as escalated_keys
            from escalations where {Covered} and created_at >= @From and created_at < @To group by 1, 2)
        select (@days)[place] as day, nullif(agent, '') as agent, conversations, users,
               coalesce(turns, 0) as turns, coalesce(messages, 0) as messages,
               coalesce(failed, 0) as failed_turns, coalesce(cancelled, 0) as cancelled_turns,
               coalesce(input_tokens, 0)::bigint as input_tokens, coalesce(output_tokens, 0)::bigint as output_tokens,
               case when coalesce(unpriced, 0) = 0 then trim_scale(round(coalesce(cost_usd, 0), 12)) end as cost_usd,
               duration[1] as duration_p50_ms, duration[2] as duration_p95_ms,
               first_token[1] as first_token_p50_ms, first_token[2] as first_token_p95_ms,
               coalesce(up, 0) as rated_up, coalesce(down, 0) as rated_down,
               trim_scale(round(up::numeric / (up + down), 4)) as satisfaction, escalated_conversations,
               trim_scale(round(escalated_conversations::numeric / nullif(conversations, 0), 4)) as escalation_rate,
               coalesce(tool_calls, 0) as tool_calls, coalesce(tool_errors, 0) as tool_errors,
               coalesce(unanswered, 0) as unanswered
        from traffic full join rated using (place, agent) full join escalated using (place, agent),
             lateral (select count(distinct key) as conversations
                      from (select unnest(conversation_keys || escalated_keys) as key) as keys) as of_conversations,
             lateral (select count(distinct key) as users from (select unnest(user_keys) as key) as keys) as of_users,
             lateral (select percentile_disc(array[0.5, 0.95]) within group (order by ms) as duration
                      from (select unnest(durations) as ms) as times) as of_durations,
             lateral (select percentile_disc(array[0.5, 0.95]) within group (order by ms) as first_token
                      from (select unnest(first_tokens) as ms) as times) as of_first_tokens,
             lateral (select coalesce(cardinality(escalated_keys), 0)::bigint as escalated_conversations) as of_those
        order by place, 2
        """);
}
