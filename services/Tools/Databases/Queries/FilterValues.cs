using System.Buffers.Text;
using System.Globalization;
using System.Text.Json;
using System.Text.RegularExpressions;
using Parley.Tools.Calls;
using Parley.Tools.Databases.Engines;

namespace Parley.Tools.Databases.Queries;

/// <summary>Gives a value its column's type. Left to itself, MySQL finds "abc" equal to 0, and says nothing.</summary>
internal static partial class FilterValues
{
    /// <exception cref="ToolFailure">The column cannot hold such a value.</exception>
    public static object For(ColumnShape column, JsonElement value)
    {
        var text = TextOf(value);
        return column.Kind switch
        {
            ValueKind.Integer or ValueKind.Number => NumberOf(text) ?? throw Unfit(column, "a number"),
            ValueKind.Boolean => NumberOf(text) switch
            {
                1L => true,
                0L => false,
                _ => throw Unfit(column, "true or false"),
            },
            ValueKind.Time => TimeOf(text) ?? throw Unfit(column, "a time such as 2030-01-31 or 2030-01-31T09:00:00Z"),
            ValueKind.Binary => Base64.IsValid(text) ? Convert.FromBase64String(text) : throw Unfit(column, "Base64"),
            ValueKind.Other => Natural(value)!,
            _ => text,
        };
    }

    /// <summary>The value as its JSON type says, for where no column says more.</summary>
    public static object? Natural(JsonElement value) => value.ValueKind switch
    {
        JsonValueKind.Undefined or JsonValueKind.Null => null,
        JsonValueKind.True or JsonValueKind.False => value.GetBoolean(),
        JsonValueKind.Number => NumberOf(value.GetRawText())
            ?? throw ToolFailure.InvalidArguments("A number is too large for a database."),
        _ => TextOf(value),
    };

    public static string TextOf(JsonElement value) =>
        value.ValueKind is JsonValueKind.String ? value.GetString()! : value.GetRawText();

    private static object? NumberOf(string text)
    {
        var invariant = CultureInfo.InvariantCulture;
        if (!double.TryParse(text, NumberStyles.Float, invariant, out var rough) || !double.IsFinite(rough))
        {
            return bool.TryParse(text, out var flag) ? (flag ? 1L : 0L) : null;
        }

        // A decimal keeps every digit of an amount, but rounds a very small number to 0.
        if (Math.Abs(rough) is > 0 and < 1e-12 || !decimal.TryParse(text, NumberStyles.Float, invariant, out var exact))
        {
            return rough;
        }

        return decimal.IsInteger(exact) && exact is >= long.MinValue and <= long.MaxValue ? (object)(long)exact : exact;
    }

    // Only ISO 8601, since 01/02/2030 is two days. Sessions are in UTC, so both servers read this form alike.
    private static string? TimeOf(string text) =>
        IsoDate().IsMatch(text)
        && DateTimeOffset.TryParse(text, CultureInfo.InvariantCulture, DateTimeStyles.AssumeUniversal, out var time)
            ? time.UtcDateTime.ToString("yyyy-MM-dd HH:mm:ss.FFFFFF", CultureInfo.InvariantCulture)
            : null;

    private static ToolFailure Unfit(ColumnShape column, string expected) =>
        ToolFailure.InvalidArguments($"A value for {column.Name} must be {expected}.");

    [GeneratedRegex(@"\A[0-9]{4}-[0-9]{2}-[0-9]{2}([T ]|\z)")]
    private static partial Regex IsoDate();
}
