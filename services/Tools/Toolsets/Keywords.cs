using System.Collections.Frozen;
using System.Text.RegularExpressions;

namespace Parley.Tools.Toolsets;

/// <summary>Splits names, paths and sentences into the same terms, so that "listPets" meets "list a pet".</summary>
internal static partial class Keywords
{
    private static readonly FrozenSet<string> Empty = FrozenSet.Create(
        "a", "an", "and", "are", "as", "at", "be", "by", "can", "do", "for", "from", "i", "in", "is", "it", "me", "my",
        "of", "on", "or", "that", "the", "this", "to", "want", "with");

    // APIs have several words for each of the few things that they do.
    private static readonly ILookup<string, string> Alike = new[]
        {
            "create add new post make", "get read fetch retrieve show", "delete remove",
            "update edit change modify set", "search find query lookup", "send post",
        }
        .Select(group => Of(group).ToList())
        .SelectMany(group => group.SelectMany(term => group.Except([term]).Select(other => (term, other))))
        .ToLookup(pair => pair.term, pair => pair.other);

    public static IEnumerable<string> Of(string text) => Word().Matches(text)
        .Select(match => match.Value.ToLowerInvariant())
        .Where(word => !Empty.Contains(word))
        .Select(Stem);

    public static IEnumerable<string> SynonymsOf(string term) => Alike[term];

    // Crude, but both sides get the same treatment: "creates", "created" and "creating" all become "creat".
    private static string Stem(string word)
    {
        var stem = word switch
        {
            [_, _, .., 'i', 'e', 's' or 'd'] => word[..^3] + "y",
            [_, _, _, .., 'i', 'n', 'g'] => word[..^3],
            [_, _, _, .., 'e', 'd' or 's'] => word[..^2],
            [_, .., not ('s' or 'u'), 's'] or [_, _, _, .., 'e'] => word[..^1],
            _ => word,
        };
        return stem is [_, _, .., var before, var last] && before == last && char.IsLetter(last) ? stem[..^1] : stem;
    }

    // An acronym with its plural, a word, a number, or one character of a script that has no spaces.
    [GeneratedRegex(
        @"\p{Lu}{2,}s(?!\p{Ll})|\p{Lu}+(?!\p{Ll})|\p{Lu}?\p{Ll}+|\p{Nd}+"
        + @"|[\u3040-\u9FFF]|[\p{Lo}\p{M}-[\u3040-\u9FFF]]+")]
    private static partial Regex Word();
}
