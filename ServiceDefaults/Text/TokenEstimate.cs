namespace Parley.ServiceDefaults.Text;

/// <summary>
/// Sizes text for any model's window, erring high. A tokenizer would be exact for one vendor only, and would cost each
/// service tens of megabytes and each turn milliseconds.
/// </summary>
public static class TokenEstimate
{
    /// <summary>No text has more bytes of UTF-8 than this for each token that it is estimated at.</summary>
    public const int MaxBytesPerToken = 4;

    private const int Whole = 10;

    public static int Of(ReadOnlySpan<char> text)
    {
        var (tenths, before) = (0L, ' ');
        foreach (var unit in text)
        {
            (tenths, before) = (tenths + TenthsOf(unit, before), unit);
        }

        return (int)((tenths + Whole - 1) / Whole);
    }

    /// <summary>As much of the text as fits, with an ellipsis where there was more.</summary>
    public static string Cut(string text, int tokens)
    {
        var (left, before, end) = ((long)tokens * Whole, ' ', 0);
        foreach (var unit in text)
        {
            (left, before) = (left - TenthsOf(unit, before), unit);
            if (left < 0)
            {
                return end == 0 ? "" : $"{StorableText.Cut(text, end)}…";
            }

            end += left >= TenthsOf('…', before) ? 1 : 0;
        }

        return text;
    }

    // Words merge into few tokens. Numbers, ids and encoded data hardly do, and many models read digits one by one.
    private static int TenthsOf(char unit, char before) => unit switch
    {
        >= '\u0800' => 15,
        >= '\u0080' => 7,
        _ when char.IsAsciiDigit(before) || char.IsAsciiDigit(unit) || char.IsAsciiLetterUpper(unit) => Whole,
        ' ' or (>= 'a' and <= 'z') => 3,
        _ => char.IsAsciiLetter(before) || before is ' ' ? Whole : 6,
    };
}
