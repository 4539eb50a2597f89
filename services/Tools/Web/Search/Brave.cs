using System.Globalization;
using System.Net;
using System.Text.Json;
using Parley.ServiceDefaults.Json;

namespace Parley.Tools.Web.Search;

internal sealed class Brave : ISearchEngine
{
    private const int MaxWords = 50;

    public string Name => "brave";

    public string? PublicUrl => "https://api.search.brave.com";

    public HttpRequestMessage Ask(Question question)
    {
        var words = question.Words.Split((char[]?)null, StringSplitOptions.RemoveEmptyEntries).Take(MaxWords);
        var query = QueryString.Create("q", string.Join(' ', words))
            .Add("count", question.Count.ToString(CultureInfo.InvariantCulture))
            .Add("result_filter", "web")
            .Add("text_decorations", "false");
        if (question.Recency is [var initial, ..])
        {
            query = query.Add("freshness", $"p{initial}");
        }

        if (question.Domains is { } domains)
        {
            query = query.Add("goggles", $"$discard{string.Concat(domains.Select(site => $"\n$site={site}"))}");
        }

        return new(HttpMethod.Get, $"{question.Url}/res/v1/web/search{query}")
        {
            Headers = { { "X-Subscription-Token", question.Key } },
        };
    }

    // With no results, there is no "web" either.
    public IEnumerable<Hit>? Read(JsonElement answer) => answer.Text("type") is not "search"
        ? null
        : (answer.Field("web").List("results") ?? []).Select(hit => new Hit(
            WebUtility.HtmlDecode(hit.Text("title")), hit.Text("url"), WebUtility.HtmlDecode(hit.Text("description")),
            hit.Text("page_age")));
}
