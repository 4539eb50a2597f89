using System.Numerics.Tensors;
using System.Text.RegularExpressions;
using Microsoft.Extensions.AI;
using Parley.ServiceDefaults.Text;

namespace Parley.Inference.Extractive;

/// <param name="Index">The excerpt's place in the list that was ranked.</param>
/// <param name="Score">How well it matches the question, to compare with the others.</param>
/// <param name="Evidence">The part of the match that neither chance nor a name that is everywhere explains.</param>
internal sealed record RankedExcerpt(int Index, double Score, double Evidence);

/// <summary>Scores excerpts against a question, by meaning, by shared words and by where they stand.</summary>
internal sealed partial class ExcerptRanker(ITextEmbedder embedder)
{
    // Embedding is nearly all of the time that an answer takes.
    private const int MaxEmbedded = 56;
    private const int MaxEmbeddedLength = 400;

    private const double OverlapWeight = 0.35;
    private const double RelatedSimilarity = 0.35;
    private const double HeadingWeight = 0.1;
    private const double OpeningBonus = 0.06;
    private const double CodePenalty = 0.1;
    private const double RankPenalty = 0.015;
    private const double ChancePenalty = 0.045;

    /// <summary>The best first.</summary>
    public async Task<IReadOnlyList<RankedExcerpt>> RankAsync(
        string question, IReadOnlyList<Excerpt> excerpts, CancellationToken cancellation)
    {
        var words = new WordOverlap(question, excerpts);
        var sources = excerpts.Select(excerpt => excerpt.Source).DistinctBy(source => source.Number).ToList();
        var sizes = excerpts.CountBy(excerpt => excerpt.Source.Title).ToDictionary();

        // A whole document's passages were not ranked, so none of them stands behind another.
        var found = sources.FindAll(source => !source.IsWhole).ConvertAll(source => source.Number);

        // Sources come best first, a section tends to open with its main point, and code is found by its introduction.
        double Standing(int index) =>
            (excerpts[index].Opens ? OpeningBonus : 0)
            - (excerpts[index].Kind is ExcerptKind.Code ? CodePenalty : 0)
            - (RankPenalty * Math.Clamp(found.IndexOf(excerpts[index].Source.Number), 0, 8));

        var candidates = Enumerable.Range(0, excerpts.Count)
            .OrderByDescending(index => (OverlapWeight * words.Of(index)) + Standing(index))
            .Take(MaxEmbedded)
            .ToList();
        var vectors = await embedder.GenerateAsync(
            [
                question,
                WithoutSubject(question, [.. sources.Select(source => source.Text)]),
                .. candidates.Select(index => InContext(excerpts[index])),
            ],
            cancellationToken: cancellation);

        var foreign = question.Count(char.IsLetter) > 2 * question.Count(IsLatin);
        return [.. candidates.Zip(vectors.Skip(2), Rank).OrderByDescending(ranked => ranked.Score)];

        RankedExcerpt Rank(int index, Embedding<float> excerpt)
        {
            var overlap = words.Of(index);
            var whole = Match(TensorPrimitives.Dot(vectors[0].Vector.Span, excerpt.Vector.Span), overlap, foreign);
            var bare = Match(TensorPrimitives.Dot(vectors[1].Vector.Span, excerpt.Vector.Span), overlap, foreign);

            // The more a document says, the likelier that some of it resembles any question. Only a match that has
            // nearly all of the question's words is above that doubt.
            var doubted = bare - (ChancePenalty * Math.Log(sizes[excerpts[index].Source.Title]));
            return new(
                index,
                Score: ((whole + bare) / 2) + (HeadingWeight * words.OfHeading(index)) + Standing(index),
                Evidence: double.Lerp(doubted, whole, overlap * overlap));
        }
    }

    private static bool IsLatin(char letter) => letter <= '\u024F' && char.IsLetter(letter);

    private static double Match(double similarity, double overlap, bool foreign) => foreign
        // The model knows English. To it, any two texts in another script look alike.
        ? (0.25 * similarity) + overlap

        // A word shared with a text about something else is a coincidence.
        : similarity + (OverlapWeight * overlap * Math.Clamp(similarity / RelatedSimilarity, 0, 1));

    // In a product's manual, any question that names the product resembles every sentence that does.
    private static string WithoutSubject(string question, string[] passages)
    {
        var bare = Word().Replace(question, word => IsSubject(word.Value.ToLowerInvariant()) ? "it" : word.Value);
        return Terms.Of(bare).Count > 0 ? bare : question;

        // A name is a word that the passages mostly write with a capital.
        bool IsSubject(string word) =>
            Count(char.ToUpperInvariant(word[0]) + word[1..]) is >= 2 and var named
            && named * 4 >= passages.Length
            && named > Count($" {word}") * 2
            && Terms.Of(word).Count > 0;

        int Count(string text) => passages.Count(passage => passage.Contains(text, StringComparison.Ordinal));
    }

    private static string InContext(Excerpt excerpt)
    {
        var text = StorableText.Cut(AnswerText.Plain(excerpt), MaxEmbeddedLength);
        return excerpt.Heading is "" ? text : $"{StorableText.Cut(excerpt.Heading, MaxEmbeddedLength / 4)}: {text}";
    }

    [GeneratedRegex(@"\p{L}{3,}")]
    private static partial Regex Word();
}
