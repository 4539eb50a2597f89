using System.Text.RegularExpressions;

namespace Parley.Tools.Http;

/// <summary>An address with placeholders in its path and in the values of its query.</summary>
internal sealed partial class UrlTemplate
{
    private readonly string _path;
    private readonly string[] _pairs;

    public UrlTemplate(string url) => (_path, _pairs) = Split(url);

    public IEnumerable<string> QueryNames => _pairs.Select(FormText.NameOf);

    public bool HasFixedHost => FixedHost().IsMatch(_path);

    /// <summary>What comes before the query, and the query's pairs. A fragment is never sent.</summary>
    public static (string Path, string[] Pairs) Split(string url)
    {
        // A stray percent sign would make an escape of an argument's first characters.
        var parts = StrayPercent().Replace(url.Trim().Split('#')[0], "%25").Split('?', 2);
        return (parts[0], parts is [_, [_, ..] query] ? query.Split('&') : []);
    }

    public string FillPath(TemplateValues values) => string.Join('/', _path.Split('/').Select(segment =>
        Template.Names(segment).FirstOrDefault() is { } first
            ? RequestText.Segment(
                Template.Fill(segment, name => RequestText.Segment(Escaped(values, name), name)), first)
            : segment));

    public void FillQuery(TemplateValues values, FormText query)
    {
        foreach (var pair in _pairs)
        {
            if (pair.Split('=', 2) is not [_, var value] || Template.Whole(value) is not { } whole)
            {
                query.AddEscaped(Template.Fill(pair, name => Escaped(values, name)));
            }
            else if (values.Find(whole) is { } given)
            {
                query.Add(FormText.NameOf(pair), given);
            }
        }
    }

    private static string Escaped(TemplateValues values, string name) => Uri.EscapeDataString(values.Text(name) ?? "");

    [GeneratedRegex("%(?![0-9A-Fa-f]{2})")]
    private static partial Regex StrayPercent();

    [GeneratedRegex(@"\A[^/{]+//[^/\\{]+(/|\z)")]
    private static partial Regex FixedHost();
}
