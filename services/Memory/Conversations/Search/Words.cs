using System.Globalization;
using System.Text;
using Parley.ServiceDefaults.Text;

namespace Parley.Memory.Conversations.Search;

/// <param name="Text">Without case and accents. Of ASCII it has only letters and digits.</param>
/// <param name="At">Where it starts in the original.</param>
/// <param name="IsTail">It is the end of the word before it, and so adds nothing to a query.</param>
internal readonly record struct Word(string Text, int At, bool IsTail = false);

/// <summary>
/// Splits text for search. Where a script has no spaces, a word may start anywhere, so each character starts one that
/// takes in the next two. A query then finds any stretch of such text without a dictionary.
/// </summary>
internal static class Words
{
    private const int MaxLength = 64;
    private const int UnspacedLength = 3;

    private static readonly string[] Lowercase =
        [.. Enumerable.Range(0, 128).Select(code => char.ToLowerInvariant((char)code).ToString())];

    private enum Kind
    {
        Gap,
        Spaced,
        Unspaced,
        Symbol,
    }

    public static IEnumerable<Word> In(string text)
    {
        List<Word> run = [];
        var runKind = Kind.Gap;
        foreach (var (character, kind) in Characters(text).Append((default, Kind.Gap)))
        {
            if (kind != runKind || kind is Kind.Symbol)
            {
                for (var first = 0; first < (runKind is Kind.Unspaced ? run.Count : Math.Min(run.Count, 1)); first++)
                {
                    yield return Join(run, first) with { IsTail = first > 0 };
                }

                run.Clear();
                runKind = kind;
            }

            if (kind is Kind.Unspaced && run.Count == UnspacedLength)
            {
                yield return Join(run, 0);
                run.RemoveAt(0);
            }

            if (kind is not Kind.Gap && run.Count < MaxLength)
            {
                run.Add(character);
            }
        }
    }

    private static Word Join(List<Word> run, int first) =>
        new(StorableText.Cut(string.Concat(run.Skip(first).Select(part => part.Text)), MaxLength), run[first].At);

    /// <summary>The characters as a reader counts them, each with its marks.</summary>
    private static IEnumerable<(Word Character, Kind Kind)> Characters(string text)
    {
        for (int at = 0, length; at < text.Length; at += length)
        {
            var isAscii = char.IsAscii(text[at]) && (at + 1 == text.Length || char.IsAscii(text[at + 1]));
            length = isAscii ? 1 : StringInfo.GetNextTextElementLength(text, at);
            if (isAscii)
            {
                var isKept = char.IsAsciiLetterOrDigit(text[at]);
                yield return isKept ? (new(Lowercase[text[at]], at), Kind.Spaced) : default;
            }
            else if (CharUnicodeInfo.GetUnicodeCategory(text, at) is var category and not UnicodeCategory.Format)
            {
                var folded = Fold(text.AsSpan(at, Math.Min(length, MaxLength)));
                yield return (new(folded, at), KindOf(folded, category));
            }
        }
    }

    private static Kind KindOf(string folded, UnicodeCategory category) =>
        folded is "" ? Kind.Gap
        : category is UnicodeCategory.OtherSymbol ? Kind.Symbol
        : IsUnspaced(Rune.GetRuneAt(folded, 0).Value) ? Kind.Unspaced
        : Kind.Spaced;

    private static string Fold(ReadOnlySpan<char> character)
    {
        // Most of Chinese and Japanese, which has one form only.
        if (character is [>= '\u4E00' and <= '\u9FFF'])
        {
            return character.ToString();
        }

        // Upper case first, so that the two small forms of Σ agree.
        var bare = Kept(Kept(character).Normalize(NormalizationForm.FormKD), rune => !IsOptionalMark(rune.Value));
        return bare.Normalize(NormalizationForm.FormC).ToUpperInvariant().ToLowerInvariant()
            .Replace('ı', 'i').Replace("ß", "ss", StringComparison.Ordinal);
    }

    private static string Kept(ReadOnlySpan<char> text, Predicate<Rune>? also = null)
    {
        Span<char> kept = new char[text.Length];
        var length = 0;
        foreach (var rune in text.EnumerateRunes())
        {
            if (IsMeaningful(rune) && (also?.Invoke(rune) ?? true))
            {
                length += rune.EncodeToUtf16(kept[length..]);
            }
        }

        return new(kept[..length]);
    }

    // U+FFFD stands for what could not be stored.
    private static bool IsMeaningful(Rune rune) => rune != Rune.ReplacementChar && Rune.GetUnicodeCategory(rune)
        is <= UnicodeCategory.OtherNumber or UnicodeCategory.OtherSymbol;

    // Accents, the vowels of Hebrew and Arabic, and the choice between an emoji's two looks.
    private static bool IsOptionalMark(int code) => code
        is (>= 0x0300 and <= 0x036F) or (>= 0x0591 and <= 0x05C7) or (>= 0x064B and <= 0x065F)
        or (>= 0xFE00 and <= 0xFE0F) or (>= 0xE0100 and <= 0xE01EF);

    // Thai and Lao, Myanmar, Khmer, kana and Han, and Hangul, whose words are often joined.
    private static bool IsUnspaced(int code) => code
        is (>= 0x0E00 and <= 0x0EFF) or (>= 0x1000 and <= 0x109F) or (>= 0x1780 and <= 0x17FF)
        or (>= 0x3005 and <= 0x9FFF) or (>= 0xAC00 and <= 0xD7AF) or (>= 0xF900 and <= 0xFAFF)
        or (>= 0x20000 and <= 0x3FFFF);
}
