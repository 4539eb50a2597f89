using System.Text;
using System.Text.RegularExpressions;

namespace Parley.ServiceDefaults.Redaction;

/// <summary>
/// In the order in which they are looked for, since a part of an IBAN can pass for a card or a phone.
/// </summary>
public enum PiiKind
{
    Email,
    Iban,
    Card,
    Phone,
}

/// <summary>
/// Finds personal data by its form. Redaction of a stream, in Agents, relies on the characters that these can span.
/// </summary>
public static partial class Pii
{
    private const string Letter = @"A-Za-z0-9\u00C0-\u024F";
    private const string Space = @" \u00A0\u202F";
    private const string Start = "(?<![A-Za-z0-9])";
    private const string End = "(?![A-Za-z0-9])";

    /// <summary>
    /// Replaces each find with its kind, as in [EMAIL], and adds that kind to <paramref name="found"/>.
    /// </summary>
    public static string Redact(
        string text, IEnumerable<PiiKind> kinds, ICollection<PiiKind>? found = null, IEnumerable<string>? keep = null)
    {
        foreach (var kind in kinds.Order())
        {
            text = Redact(text, kind, found, keep ?? []);
        }

        return text;
    }

    public static bool IsOneFind(string text) =>
        Enum.GetValues<PiiKind>().Any(kind => Redact(text, kind, found: null, keep: []) == $"[{LabelOf(kind)}]");

    private static string Redact(string text, PiiKind kind, ICollection<PiiKind>? found, IEnumerable<string> keep)
    {
        var (form, isReal) = RuleOf(kind);
        var redacted = new StringBuilder();
        var done = 0;
        for (var from = 0; form.Match(text, from) is { Success: true } match;)
        {
            // What has a check digit may have run on into the next word, so shorter readings are tried too.
            var length = isReal is null ? match.Length : LongestReal(match.Value, isReal);
            from = match.Index + Math.Max(length, 1);
            if (length > 0 && !keep.Any(kept => IsPartOf(kept, kind, match.Value[..length])))
            {
                redacted.Append(text, done, match.Index - done).Append('[').Append(LabelOf(kind)).Append(']');
                found?.Add(kind);
                done = from;
            }
        }

        return done == 0 ? text : redacted.Append(text, done, text.Length - done).ToString();
    }

    // A number is the same however it is grouped, and the groups of an IBAN that is kept can pass for other kinds.
    private static bool IsPartOf(string kept, PiiKind kind, string find) => kind is PiiKind.Email
        ? find.Equals(kept, StringComparison.OrdinalIgnoreCase)
        : Bare(kept).Contains(Bare(find), StringComparison.OrdinalIgnoreCase);

    private static string Bare(IEnumerable<char> number) => string.Concat(number.Where(char.IsAsciiLetterOrDigit));

    private static string LabelOf(PiiKind kind) => kind.ToString().ToUpperInvariant();

    private static (Regex Form, Func<string, bool>? IsReal) RuleOf(PiiKind kind) => kind switch
    {
        PiiKind.Email => (Email(), null),
        PiiKind.Iban => (Iban(), PassesMod97),
        PiiKind.Card => (Card(), PassesLuhn),
        _ => (Phone(), null),
    };

    private static int LongestReal(string candidate, Func<string, bool> isReal) =>
        Enumerable.Range(1, candidate.Length).LastOrDefault(length =>
            char.IsAsciiLetterOrDigit(candidate[length - 1])
            && (length == candidate.Length || !char.IsAsciiLetterOrDigit(candidate[length]))
            && isReal(Bare(candidate.Take(length))));

    private static bool PassesLuhn(string digits) => digits.Length >= 13
        && digits.Reverse().Select((digit, place) => (digit - '0') << (place % 2)).Sum(n => n / 10 + n % 10) % 10 == 0;

    private static bool PassesMod97(string iban) => iban.Length >= 15
        && 1 == (iban[4..] + iban[..4]).ToUpperInvariant().Aggregate(
            0, (rest, next) => (next <= '9' ? rest * 10 + next - '0' : rest * 100 + next - 'A' + 10) % 97);

    [GeneratedRegex($@"[{Letter}._%+-]{{1,64}}@(?:[{Letter}-]{{1,63}}\.){{1,8}}[A-Za-z]{{2,24}}")]
    private static partial Regex Email();

    [GeneratedRegex($"{Start}[A-Za-z]{{2}}[0-9]{{2}}(?:[{Space}]?[A-Za-z0-9]){{11,30}}{End}")]
    private static partial Regex Iban();

    [GeneratedRegex($"{Start}[2-6](?:[{Space}-]?[0-9]){{12,18}}{End}")]
    private static partial Regex Card();

    // International, North American, and national with its leading zero. A bare row of digits is more often an id.
    [GeneratedRegex(
        $@"{Start}(?:\+[1-9](?:[{Space}.()-]{{0,2}}[0-9]){{7,14}}" +
        $@"|(?:1[{Space}.-])?(?:\([2-9][0-9]{{2}}\)[{Space}]?|[2-9][0-9]{{2}}[{Space}.-])" +
        $"[0-9]{{3}}[{Space}.-][0-9]{{4}}" +
        $@"|(?<![0-9][./-])(?![0-9]{{2}}[./-][0-9]{{2}}[./-][0-9]{{4}})" +
        $@"\(?00?[1-9](?:[{Space}.()/-]{{0,2}}[0-9]){{7,11}}){End}")]
    private static partial Regex Phone();
}
