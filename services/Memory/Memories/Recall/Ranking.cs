namespace Parley.Memory.Memories.Recall;

/// <summary>
/// Adds to the index's scores what it cannot see: the lines around a line of dialogue, who spoke, and when. A memory
/// to which none of that applies keeps its score, and every score stays between 0 and 1.
/// </summary>
internal sealed class Ranking(Speakers speakers, IReadOnlySet<string> named, Period? period)
{
    /// <summary>How many lines before and after a line are its neighbours.</summary>
    public const int Reach = 2;

    // How much of the way a line's score rises to that of a better neighbour, or of the question that it answers.
    private const double NeighbourShare = 0.4;
    private const double AnswerShare = 0.7;

    private static readonly TimeSpan LongestPause = TimeSpan.FromHours(1);

    /// <param name="candidates">The hits and their neighbours, in the order in which they were said.</param>
    /// <param name="hits">The index's scores, by id.</param>
    /// <returns>Best first, and of equals the latest.</returns>
    public IEnumerable<(string Id, double Score)> Rank(
        IReadOnlyList<Candidate> candidates, IReadOnlyDictionary<string, double> hits) =>
        candidates.Select((candidate, place) => (candidate.Id, Score: Score(candidates, hits, place)))
            .Where(ranked => ranked.Score > 0 || hits.ContainsKey(ranked.Id))
            .Reverse().OrderByDescending(ranked => ranked.Score);

    // A match counts as a second chance of being relevant, which about doubles a low score.
    private static double Raise(double score, bool matches) => matches ? score * (2 - score) : score;

    private double Score(IReadOnlyList<Candidate> candidates, IReadOnlyDictionary<string, double> hits, int place)
    {
        var candidate = candidates[place];
        var (own, gain) = (hits.GetValueOrDefault(candidate.Id), 0.0);
        for (var at = Math.Max(place - Reach, 0); at <= Math.Min(place + Reach, candidates.Count - 1); at++)
        {
            if (candidates[at] is var other && AreOfOneDialogue(candidate, other))
            {
                var share = at == place - 1 && other.Asks ? AnswerShare : NeighbourShare;
                gain = Math.Max(gain, share * (hits.GetValueOrDefault(other.Id) - own));
            }
        }

        var score = Raise(own + gain, candidate.Label is { } speaker && named.Contains(speaker));
        return Raise(score, period?.Holds(candidate.OccurredAt) is true);
    }

    private bool AreOfOneDialogue(Candidate one, Candidate other) =>
        speakers.Said(one) && speakers.Said(other) && one.ConversationId == other.ConversationId
        && (one.OccurredAt - other.OccurredAt).Duration() <= LongestPause;
}
