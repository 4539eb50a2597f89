using Parley.Memory.Messages;
using Parley.ServiceDefaults.Database;
using Parley.ServiceDefaults.Http;
using Parley.ServiceDefaults.Identity;
using Parley.ServiceDefaults.Text;

namespace Parley.Memory.Turns;

/// <summary>What leads to a run's message. It never changes, so a retry or a fork reads the same.</summary>
/// <param name="Summary">Of the older messages; null while there is none.</param>
/// <param name="Messages">The latest whole turns after the summary, oldest first.</param>
/// <param name="HasGap">Something is in neither.</param>
internal sealed record History(string? Summary, IReadOnlyList<TurnMessage> Messages, bool HasGap)
{
    private const int DefaultMessages = 200;
    private const int DefaultTokens = 32_000;

    // How far back the start of the latest turn is sought, when that turn alone is too large.
    private const int LongestTurn = 2000;

    /// <summary>Reads all that could fit the limits, of which 0 is the default. Agents counts the tokens.</summary>
    public static async Task<History> ReadAsync(
        Sql sql, Caller owner, string conversation, string run, Contracts.Memory.HistoryLimits? limits,
        CancellationToken cancellation) => Of(await sql.ListAsync<Row>(
        """
        with recursive asked as (
            select * from (select * from messages where run_id = @run and ordinal = 0 limit 1) as question
            where conversation_id = @conversation and tenant = @Tenant and user_id = @Owner),
        branch as (
            select id, parent_id, 0 as depth, 0::bigint as bytes, true as fits, false as has_question from asked
            union all
            select earlier.id, earlier.parent_id, depth + 1, bytes + size,
                   depth < @messages and bytes + size <= @bytes, has_question or role = 'user'
            from branch, lateral (
                select id, parent_id, seq, role,
                       octet_length(text) + octet_length(tool_calls::text)
                           + coalesce(octet_length(provider_state), 0) as size
                from messages where id = branch.parent_id limit 1) as earlier
            where (fits or (not has_question and depth < @LongestTurn))
              and earlier.seq > (select coalesce(summary_seq, 0) from asked))
        select seq, role, author, fits,
               case when fits then text
                    when depth = min(depth) over (partition by role) then left(text, @bytes) else '' end as text,
               case when fits then tool_calls else '[]' end as tool_calls, tool_call_id,
               case when fits then provider_state end as provider_state, attachments
        from branch, lateral (select * from messages where id = branch.id limit 1) as message
        where depth > 0 and (role <> 'notice' or not fits)
        union all
        select seq, 'summary', null, true, summary ->> 'text', '[]', null, null, '{}' from messages
        where conversation_id = @conversation and seq = (select summary_seq from asked)
        order by seq
        """,
        new
        {
            conversation,
            owner.Tenant,
            owner.Owner,
            run,
            messages = limits?.MaxMessages is > 0 and var count ? count : DefaultMessages,
            bytes = TokenEstimate.MaxBytesPerToken * (limits?.MaxTokens is > 0 and var most ? most : DefaultTokens),
            LongestTurn,
        },
        cancellation));

    private static History Of(IReadOnlyList<Row> rows)
    {
        var summary = rows is [{ Role: "summary" } first, ..] ? first.Text : null;
        var said = rows.Skip(summary is null ? 0 : 1).ToList();

        // Providers refuse a tool's result without its call.
        if (said.TrueForAll(row => row.Fits))
        {
            return new(summary, [.. said.SkipWhile(row => row.Role is "tool").Select(row => row.ToMessage())], false);
        }

        var turns = said.SkipWhile(row => !row.Fits || row.Role is not "user").ToList();
        return new(summary, [.. (turns is [] ? Outline(said) : turns).Select(row => row.ToMessage())], HasGap: true);
    }

    // Of a latest turn that is too large, what was asked and what was answered.
    private static IEnumerable<Row> Outline(List<Row> turn) =>
        new[] { turn.FindLast(row => row.Role is "user"), turn.FindLast(row => row.Role is "assistant" or "operator") }
            .OfType<Row>()
            .Where(row => row.Text is not "" || row.Attachments is [_, ..])
            .OrderBy(row => row.Seq)
            .Select(row => row with { ToolCalls = [], ProviderState = null });

    private sealed record Row(
        long Seq, string Role, string? Author, bool Fits, string Text, ToolCall[] ToolCalls, string? ToolCallId,
        string? ProviderState, string[] Attachments)
    {
        public TurnMessage ToMessage() => Role is "operator"
            ? new("assistant", $"[A person{Name} wrote this reply, not the assistant.]\n{Text}", [], null, null)
            : new(Role, Text, ToolCalls, ToolCallId, ProviderState) { Attachments = Attachments };

        private string Name => Author is null ? "" : $" named {WireJson.Write(Author)}";
    }
}
