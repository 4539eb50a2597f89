using CsCheck;
using Parley.Memory.Memories.Recall;

namespace Parley.Tests.Memory.Memories;

public sealed class RankingTests
{
    private static readonly DateTime Noon = new(2024, 5, 8, 12, 0, 0, DateTimeKind.Utc);

    private static readonly Speakers Speakers = new(
        from name in new[] { "Ann", "Ann Marie", "Bo" }
        from line in Enumerable.Repeat(Line("", $"{name}: Hello."), 5)
        select line);

    [Theory]
    [InlineData("What did I do on 8 May 2024?", "2024-05-07 2024-05-16")]
    [InlineData("the 8th of may, 2024", "2024-05-07 2024-05-16")]
    [InlineData("May 8,2024", "2024-05-07 2024-05-16")]
    [InlineData("in 2024-05-08T10:00:00Z", "2024-05-07 2024-05-16")]
    [InlineData("in Feb. 2024", "2024-01-31 2024-03-08")]
    [InlineData("during 2024", "2023-12-31 2025-01-08")]
    [InlineData("from March 2023 to 2 June 2023", "2023-02-28 2023-06-10")]
    [InlineData("on 30 February 2024", null)]
    [InlineData("May I have room 2024, in 20245?", null)]
    public void A_query_names_a_period(string query, string? expected) => Assert.Equal(
        expected, Period.In(query) is { } period ? $"{period.From:yyyy-MM-dd} {period.Before:yyyy-MM-dd}" : null);

    [Theory]
    [InlineData("Where is Ann's dog?", "Ann", "Where is  dog?")]
    [InlineData("Did Bo meet Ann Marie?", "Ann Marie,Bo", "Did  meet ?")]
    [InlineData("Has Anna a Book, or bo?", "", "Has Anna a Book, or bo?")]
    public void A_query_names_speakers_by_whole_words(string query, string names, string rest)
    {
        var (named, topic) = Speakers.Split(query);

        Assert.Equal((names, rest), (string.Join(',', named.Order()), topic));
    }

    [Fact]
    public void Any_query_can_be_read() =>
        Gen.OneOf<string>("Ann", "Bo", "'s", " ", ", ", "-", "0", "12", "99", "2024", "in ", "may", "ſep", "aprİl", "٣")
            .Array[0, 12].Select(pieces => string.Concat(pieces)).Holds(
                query =>
                {
                    Assert.True(Period.In(query) is not { } period || period.From < period.Before);
                    var (named, topic) = Speakers.Split(query);
                    Assert.Equal(named.Count > 0, topic != query.Trim());
                },
                cases: 2000);

    [Fact]
    public void A_line_gains_from_a_better_one_of_its_dialogue_and_most_from_the_question_before_it()
    {
        Candidate[] lines =
        [
            Line("earlier", "Ann: Bye.") with { OccurredAt = Noon.AddHours(-2) },
            Line("before", "Ann: Hello."),
            Line("question", "Bo: Which breed?"),
            Line("answer", "Ann: A beagle."),
            Line("heading", "Allergy: nuts"),
            Line("far", "Bo: Nice."),
        ];

        var ranked = new Ranking(Speakers, new HashSet<string>(), period: null)
            .Rank(lines, new Dictionary<string, double> { ["question"] = 0.5, ["heading"] = 0.1 });

        Assert.Equal([("question", 0.5), ("answer", 0.35), ("before", 0.2), ("heading", 0.1)], ranked);
    }

    [Fact]
    public void A_score_never_falls_and_never_passes_one() =>
        Gen.Select(Gen.OneOf<string>("Ann: So?", "Bo: So.", "A fact."), Gen.Double[0, 1]).Array[1, 12].Holds(
            given =>
            {
                var hits = given.Index().ToDictionary(line => $"{line.Index}", line => line.Item.Item2);
                var lines = given.Select((line, place) => Line($"{place}", line.Item1)).ToList();

                var ranked = new Ranking(Speakers, new HashSet<string> { "Ann" }, Period.In("in 2024"))
                    .Rank(lines, hits).ToList();

                Assert.Equal(hits.Count, ranked.Count);
                Assert.All(ranked, line => Assert.InRange(line.Score, hits[line.Id], 1));
            },
            cases: 300);

    private static Candidate Line(string id, string text) => new(id, text, text.Contains('?'), null, Noon);
}
