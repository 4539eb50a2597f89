using Parley.ServiceDefaults.Database;
using Parley.ServiceDefaults.Text;

namespace Parley.Memory.Escalations;

internal sealed record Line(string Role, string Text);

/// <summary>The summary that needs no model: how the user began, and the last things said.</summary>
internal static class Extract
{
    private const int Scanned = 60;
    private const int MaxReadLength = 1500;
    private const int Shown = 6;
    private const int MaxShownLength = 300;

    /// <summary>The starts of the first message and of the latest ones, oldest first.</summary>
    public static Task<IReadOnlyList<Line>> ReadAsync(Sql sql, string conversation, CancellationToken cancellation) =>
        sql.ListAsync<Line>(
            """
            select role, left(text, @MaxReadLength) as text from messages
            where id = any(array(
                (select id from messages where conversation_id = @conversation and not replaced order by seq limit 1)
                union
                (select id from messages where conversation_id = @conversation and not replaced
                 order by seq desc limit @Scanned)))
              and role in ('user', 'assistant', 'operator') and text <> ''
            order by seq
            """,
            new { conversation, Scanned, MaxReadLength }, cancellation);

    public static string Of(IReadOnlyList<Line> lines) => string.Join('\n', lines.Count <= Shown + 1
        ? lines.Select(Show)
        : lines.TakeLast(Shown).Select(Show).Prepend("…").Prepend(Show(lines[0])));

    // One line each, so that nothing a user writes can pass for another's words.
    private static string Show(Line line)
    {
        var text = string.Join(' ', line.Text.Split((char[]?)null, StringSplitOptions.RemoveEmptyEntries));
        return $"{line.Role}: {StorableText.Cut(text, MaxShownLength)}{(text.Length > MaxShownLength ? "…" : "")}";
    }
}
