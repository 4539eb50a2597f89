using System.Globalization;
using System.Text;

namespace Parley.Agents.Escalation;

/// <summary>Text as its words, so that case, punctuation and spacing make no difference.</summary>
internal static class Words
{
    public static List<string> Of(string text)
    {
        List<string> words = [];
        var word = new StringBuilder();
        Span<char> units = stackalloc char[2];
        foreach (var rune in text.EnumerateRunes())
        {
            // People type "don't", "don’t" and "dont".
            if (rune.Value is '\'' or '’')
            {
                continue;
            }

            var (isPart, standsAlone) = (IsPartOfWord(rune), IsWrittenWithoutSpaces(rune));
            if (!isPart || standsAlone)
            {
                EndWord();
            }

            if (isPart)
            {
                // Through upper case, since some letters have two lower ones, as Greek has σ and ς.
                word.Append(units[..Rune.ToLowerInvariant(Rune.ToUpperInvariant(rune)).EncodeToUtf16(units)]);
            }

            if (standsAlone)
            {
                EndWord();
            }
        }

        EndWord();
        return words;

        void EndWord()
        {
            if (word.Length > 0)
            {
                words.Add(word.ToString());
                word.Clear();
            }
        }
    }

    /// <summary>With spaces around each word, so that one such line is in another only as whole words.</summary>
    public static string LineOf(string text) => $" {string.Join(' ', Of(text))} ";

    private static bool IsPartOfWord(Rune rune) => Rune.IsLetterOrDigit(rune)
        || Rune.GetUnicodeCategory(rune) is UnicodeCategory.NonSpacingMark or UnicodeCategory.SpacingCombiningMark;

    // Thai and Lao, Myanmar, Khmer, kana, and Chinese characters. Each counts as a word.
    private static bool IsWrittenWithoutSpaces(Rune rune) => rune.Value is (>= 0x0E00 and <= 0x0EFF)
        or (>= 0x1000 and <= 0x109F) or (>= 0x1780 and <= 0x17FF) or (>= 0x3040 and <= 0x30FF)
        or (>= 0x3400 and <= 0x9FFF) or (>= 0x20000 and <= 0x3FFFF);
}
