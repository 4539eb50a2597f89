using System.Text.RegularExpressions;

namespace Parley.Inference.Extractive;

/// <summary>Decides what an answer quotes, and in which order.</summary>
internal static partial class QuoteChoice
{
    private const double MinEvidence = 0.28;
    private const double NearBest = 0.88;
    private const double NearBestBeside = 0.75;
    private const int MaxMatches = 3;
    private const int MaxIntroduced = 10;
    private const int SummaryLength = 4;

    /// <summary>Empty when nothing matches well enough.</summary>
    public static IReadOnlyList<Excerpt> Answer(IReadOnlyList<Excerpt> excerpts, IReadOnlyList<RankedExcerpt> ranking)
    {
        var best = ranking[0];
        double Bar(RankedExcerpt ranked) =>
            best.Score * (excerpts[ranked.Index].SharesSection(excerpts[best.Index]) ? NearBestBeside : NearBest);

        return
        [
            .. ranking
                .Where(ranked => ranked.Score >= Bar(ranked) && ranked.Evidence >= MinEvidence)
                .DistinctBy(ranked => excerpts[ranked.Index].Text)
                .Take(MaxMatches)
                .SelectMany(ranked => Before(excerpts, ranked.Index).Concat(From(excerpts, ranked.Index)))

                // The best source first, and each source in its own order.
                .GroupBy(index => excerpts[index].Source.Number)
                .SelectMany(source => source.Distinct().Order())
                .Select(index => excerpts[index]),
        ];
    }

    public static bool AsksForSummary(string question) => SummaryRequest().IsMatch(question);

    /// <summary>The opening of the source that the question names, or else of the first.</summary>
    public static IReadOnlyList<Excerpt> Summary(string question, IReadOnlyList<Excerpt> excerpts)
    {
        var source = (excerpts.FirstOrDefault(excerpt => excerpt.Source.Title.Length > 3
            && question.Contains(excerpt.Source.Title, StringComparison.OrdinalIgnoreCase)) ?? excerpts[0]).Source;
        var own = excerpts
            .Where(excerpt => excerpt.Source.Number == source.Number
                || (source.IsWhole && excerpt.Source.IsWhole && excerpt.Source.Title == source.Title))
            .ToList();
        var prose = own.FindAll(
            excerpt => excerpt is { Kind: not ExcerptKind.Code, Introduces: false, Text.Length: > 30 });
        return [.. (prose.Count > 0 ? prose : own).Take(SummaryLength)];
    }

    /// <summary>The sentence that introduces a code block, or that a pronoun refers to.</summary>
    private static IEnumerable<int> Before(IReadOnlyList<Excerpt> excerpts, int index) =>
        (excerpts.ElementAtOrDefault(index - 1), excerpts[index]) is ({ } before, var excerpt)
        && before.SharesSection(excerpt)
        && (excerpt.Kind is ExcerptKind.Code ? before.IsProse : excerpt.RefersBack && before.Block == excerpt.Block)
            ? [index - 1]
            : [];

    /// <summary>The excerpt, and what it leads up to: a command, a list, or the answer to a question.</summary>
    private static IEnumerable<int> From(IReadOnlyList<Excerpt> excerpts, int index, bool readsOn = true)
    {
        var excerpt = excerpts[index];
        var following = Enumerable.Range(index + 1, excerpts.Count - index - 1)
            .TakeWhile(place => excerpt.IsProse && excerpts[place].SharesSection(excerpt));

        return (following.Select(place => excerpts[place]).FirstOrDefault() switch
        {
            null => [],
            { Kind: ExcerptKind.Code } => [index + 1],

            // Each entry's first sentence, up to the first paragraph after the list.
            { Kind: ExcerptKind.ListItem or ExcerptKind.TableRow } entry when excerpt.Introduces => following
                .TakeWhile(
                    place => excerpts[place].Kind == entry.Kind || excerpts[place].Block == excerpts[place - 1].Block)
                .Where(place => excerpts[place].Kind == entry.Kind)
                .Take(MaxIntroduced),
            var next when readsOn && (excerpt.Introduces || excerpt.IsQuestion
                || (next.Block == excerpt.Block && (next.Introduces || next.RefersBack))) =>
                From(excerpts, index + 1, readsOn: false),
            _ => [],
        }).Prepend(index);
    }

    [GeneratedRegex(
        """
        ^\W*((please|now|briefly|just|(can|could|would|will)\syou)\W+)*
            (summari[sz]e|sum\s(\w+\s)?up|summary|tl;?dr|recap)\b
        | \b(give|write|need|want|what('s|\sis|\sare))\s(\w+\s){0,3}
            (summary|overview|gist|(main|key)\s(point|idea|topic)s?)\b
        | \bwhat('s|\sis|\sare|\swas)?\s(this|that|it|these|the|my)\b.{0,60}\babout\W*$
        | \bwhat('s|\sis)\sthis\W*$
        | \b(what('s|\sis)(\sin)?|what\sdoes|about|describe|explain)\s
            ((this|that|the|my)\s((uploaded|attached)\s)?(document|doc|file|pdf|text|upload|attachment|paper|memo|note)
                | [\w.-]+\.(md|txt|pdf))
            (\s(I\s(just\s)?(uploaded|attached)))?(\s(say|contain|cover|about))?\W*$
        | 总结 | 總結 | 要約して
        """,
        RegexOptions.IgnoreCase | RegexOptions.IgnorePatternWhitespace | RegexOptions.CultureInvariant)]
    private static partial Regex SummaryRequest();
}
