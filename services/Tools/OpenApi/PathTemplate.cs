using System.Text.RegularExpressions;
using Parley.Tools.Http;

namespace Parley.Tools.OpenApi;

/// <summary>A path with variables such as <c>{id}</c>. Some specs add a query or a fragment to it.</summary>
internal sealed partial class PathTemplate
{
    public PathTemplate(string text)
    {
        var parts = UrlTemplate.Split(text);
        Path = parts.Path;
        var pairs = parts.Pairs.Where(pair => pair != "").ToLookup(pair => Variable().IsMatch(pair));
        FixedPairs = [.. pairs[false]];
        QueryVariables = pairs[true].DistinctBy(NameIn).ToDictionary(NameIn, FormText.NameOf);
    }

    public string Path { get; }

    public IReadOnlyList<string> FixedPairs { get; }

    /// <summary>For each variable in the query, the name of the field that it fills.</summary>
    public IReadOnlyDictionary<string, string> QueryVariables { get; }

    public IEnumerable<string> Variables => Variable().Matches(Path).Select(match => match.Groups[1].Value).Distinct();

    /// <param name="valueOf">Gives a variable's escaped value, and the argument that it came from.</param>
    public string Fill(Func<string, (string Text, string Argument)> valueOf) =>
        string.Join('/', Path.Split('/').Select(segment =>
        {
            string? argument = null;
            var filled = Variable().Replace(segment, match =>
            {
                (var text, argument) = valueOf(match.Groups[1].Value);
                return RequestText.Segment(text, argument);
            });
            return argument is null ? filled : RequestText.Segment(filled, argument);
        }));

    private static string NameIn(string pair) => Variable().Match(pair).Groups[1].Value;

    [GeneratedRegex(@"\{([^{}/]+)\}")]
    private static partial Regex Variable();
}
