using System.Text.Json;
using System.Text.RegularExpressions;
using Parley.ServiceDefaults.Json;
using Parley.Tools.Calls;

namespace Parley.Tools.Web.Search;

internal sealed partial class SearXng : ISearchEngine
{
    // The engines behind it take only so many words.
    private const int MaxSites = 10;

    public string Name => "searxng";

    public string? PublicUrl => null;

    public HttpRequestMessage Ask(Question question)
    {
        var sites = question.Domains is { Count: <= MaxSites } domains
            ? $" {string.Join(" OR ", domains.Select(domain => $"site:{domain}"))}"
            : "";
        var query = QueryString.Create("q", Command().Replace(question.Words, "\"$0\"") + sites).Add("format", "json");
        return new(
            HttpMethod.Get,
            $"{question.Url}/search{(question.Recency is { } range ? query.Add("time_range", range) : query)}");
    }

    // It answers 200 even when every engine behind it has refused.
    public IEnumerable<Hit>? Read(JsonElement answer) =>
        answer.List("results") is [] && answer.List("unresponsive_engines") is [_, ..] failed
            ? throw new ToolFailure(
                "search_failed", $"Nothing was found, but {failed.Length} of the search engines did not answer.")
            : answer.List("results")?.Select(hit =>
                new Hit(hit.Text("title"), hit.Text("url"), hit.Text("content"), hit.Text("publishedDate")));

    public string? Explain(int status) =>
        status is 403 ? "SearXNG answered 403. Its settings.yml must list json under search.formats." : null;

    // Such a word would choose an engine, a language or a timeout, or ask for a redirect.
    [GeneratedRegex(@"(?<!\S)[!:<]\S*")]
    private static partial Regex Command();
}
