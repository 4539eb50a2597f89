using Parley.Tools.Permissions;

namespace Parley.Tools.Toolsets;

/// <summary>A tool without its schema, ready to be ranked against a few words by BM25.</summary>
internal sealed class IndexedTool
{
    private const float NameWeight = 3;
    private const float PathWeight = 1.5f;
    private const int MaxDescriptionTerms = 200;
    private const double SynonymWeight = 0.6;
    private const double Saturation = 1.5;
    private const int MaxQueryTerms = 32;

    private readonly Dictionary<string, float> _weights = [];
    private readonly string[] _nameTerms;

    public IndexedTool(ToolEntry entry, string integration)
    {
        (Name, Access) = (entry.Name, entry.Access);
        _nameTerms = [.. Keywords.Of(entry.Origin.Source).Distinct()];
        Add(_nameTerms, NameWeight);
        Add(entry.Origin.Aliases.SelectMany(Keywords.Of).Distinct(), PathWeight);
        Add(Keywords.Of($"{entry.Name} {integration}").Distinct().Except(_nameTerms), 1);

        // A word says less about a tool the more words stand beside it.
        var described = Keywords.Of(entry.Description).Take(MaxDescriptionTerms).ToList();
        Add(described, 1 / (0.5f + (described.Count / 30f)));
    }

    public string Name { get; }

    public ToolAccess? Access { get; }

    public int Size => _weights.Count + 1;

    /// <summary>The best first, and none that has no word of the query.</summary>
    public static IEnumerable<IndexedTool> Rank(IReadOnlyList<IndexedTool> tools, string query)
    {
        var terms = Keywords.Of(query).Distinct().Take(MaxQueryTerms).ToList();
        var wanted = terms.Concat(terms.SelectMany(Keywords.SynonymsOf)).ToHashSet();
        var rarity = wanted.ToDictionary(term => term, term =>
        {
            var holders = tools.Count(tool => tool._weights.ContainsKey(term));
            return Math.Log(1 + ((tools.Count - holders + 0.5) / (holders + 0.5)));
        });
        return tools
            .Select(tool => (Tool: tool, Score: terms.Sum(term => Best(tool, term)) * (1 + tool.ShareOfName(wanted))))
            .Where(hit => hit.Score > 0)
            .OrderByDescending(hit => hit.Tool.Name == query.Trim())
            .ThenByDescending(hit => hit.Score)
            .ThenBy(hit => hit.Tool.Name, StringComparer.Ordinal)
            .Select(hit => hit.Tool);

        // A synonym never counts as rarer than the word that was asked for.
        double Best(IndexedTool tool, string term) => Keywords.SynonymsOf(term)
            .Select(other => SynonymWeight * Math.Min(rarity[other], rarity[term]) * tool.Strength(other))
            .Append(rarity[term] * tool.Strength(term))
            .Max();
    }

    private double Strength(string term) =>
        _weights.TryGetValue(term, out var weight) ? weight / (weight + Saturation) : 0;

    // Puts "getPet" before "getPetPhotoAlbum" for "get a pet".
    private double ShareOfName(HashSet<string> wanted) =>
        _nameTerms.Count(wanted.Contains) / (2.0 * _nameTerms.Length + 1);

    private void Add(IEnumerable<string> terms, float weight)
    {
        foreach (var term in terms)
        {
            _weights[term] = _weights.GetValueOrDefault(term) + weight;
        }
    }
}
