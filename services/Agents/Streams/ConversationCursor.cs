using System.Globalization;

namespace Parley.Agents.Streams;

/// <summary>How far a client has come in a conversation's turns, and in its updates from Memory.</summary>
internal readonly record struct ConversationCursor(Cursor Turn, long Update)
{
    /// <summary>Null when the client sent none. One without a third number comes before every update.</summary>
    public static ConversationCursor? Read(string? header) =>
        header?.Split('-') is [var place, var id, var third]
        && long.TryParse(third, NumberStyles.None, CultureInfo.InvariantCulture, out var update)
            ? new(Cursor.Read($"{place}-{id}")!.Value, update)
            : Cursor.Read(header) is { } turn ? new(turn, 0) : null;

    public override string ToString() =>
        Update == 0 ? Turn.ToString() : string.Create(CultureInfo.InvariantCulture, $"{Turn}-{Update}");
}
