using static Parley.Memory.Analytics.ReportRunner;

namespace Parley.Memory.Analytics;

/// <summary>Questions that are alike, and that an agent's documents did not answer.</summary>
/// <param name="Agent">That was asked.</param>
/// <param name="Question">The start of the latest wording.</param>
/// <param name="Turns">How often it was asked.</param>
/// <param name="NothingFound">Those of the turns whose search found no passage. The rest cited none.</param>
/// <param name="Conversations">In how many it was asked.</param>
/// <param name="LastAskedAt">The time of the latest.</param>
/// <param name="ConversationId">The conversation of the latest.</param>
/// <param name="RunId">The run of the latest.</param>
internal sealed record UnansweredQuestion(
    string Agent, string Question, long Turns, long NothingFound, long Conversations, DateTime LastAskedAt,
    string ConversationId, string RunId)
{
    // Subqueries, so that only the rows of the page read a message.
    public static Report<UnansweredQuestion> Report { get; } = new(
        "unanswered",
        $"""
        select agent, (select left(text, 500) from messages where run_id = latest and ordinal = 0) as question,
               turns, nothing_found, conversations, last_asked_at,
               (select conversation_id from turns where run_id = latest) as conversation_id, latest as run_id
        from (select agent, count(*) as turns, count(*) filter (where unanswered = 'nothing_found') as nothing_found,
                     count(distinct conversation_id) as conversations, max(asked_at) as last_asked_at,
                     (array_agg(run_id order by asked_at desc))[1] as latest
              from turns where {Covered} and asked_at >= @From and asked_at < @To and unanswered is not null
              group by question_key, agent) as alike
        order by turns desc, last_asked_at desc, latest
        """);
}
