using System.Text;
using CsCheck;
using Parley.Memory.Conversations.Search;

namespace Parley.Tests.Memory.Conversations;

public sealed class WordTests
{
    private static readonly Gen<string> AnyText = Gen.OneOf(
            Gen.Char.Select(unit => unit.ToString()),
            Gen.OneOf<string>(" ", "\n", "a", "B", "'", "\\", "e\u0301", "退", "กิ", "😀", "𠮷", "\u200D", "ﷺ", "℀", "\0"))
        .Array[0, 150].Select(string.Concat);

    [Fact]
    public void Any_text_gives_words_that_are_no_syntax_and_find_that_text() => AnyText.Holds(
        text =>
        {
            var words = Words.In(text).Select(word => word.Text).ToList();
            Assert.All(words, word => Assert.Matches(@"\A[a-z0-9\u0080-\uFFFF]{1,64}\z", word));
            Assert.Subset(words.ToHashSet(), Terms.Wanted(text).ToHashSet());
        },
        cases: 300);

    [Fact]
    public void Every_stretch_of_a_text_without_spaces_finds_it() => Gen.Select(
        Gen.OneOf<string>("東", "京", "の", "ガ", "𠮷", "กิ", "น", "환").Array[1, 12], Gen.Int[0, 11], Gen.Int[1, 12]).Holds(
        sample =>
        {
            var (characters, start, length) = sample;
            var words = Words.In(string.Concat(characters)).ToList();
            var wanted = Terms.Wanted(string.Concat(characters.Skip(start % characters.Length).Take(length)));
            Assert.NotEmpty(wanted);
            Assert.All(
                wanted, part => Assert.Contains(words, word => word.Text.StartsWith(part, StringComparison.Ordinal)));
        },
        cases: 300);

    [Fact]
    public void A_snippet_is_one_short_line_of_whole_characters_with_the_word_in_it() =>
        Gen.Select(AnyText, AnyText).Holds(
            (before, after) =>
            {
                var text = Encoding.UTF8.GetString(Encoding.UTF8.GetBytes($"{before}\nZyzzyva\n{after}"));
                var snippet = Snippets.Of(text, ["zyzz"]);
                Assert.Matches(@"\A(?=.*Zyzzyva).{7,162}\z", snippet);
                Assert.Equal(snippet, Encoding.UTF8.GetString(Encoding.UTF8.GetBytes(snippet)));
            },
            cases: 300);
}
