using System.Text;
using System.Text.Json;
using Parley.ServiceDefaults.Json;
using Parley.Tools.BuiltIns;

namespace Parley.Tools.Web.Search;

internal sealed class Tavily : ISearchEngine
{
    public string Name => "tavily";

    public string? PublicUrl => "https://api.tavily.com";

    public HttpRequestMessage Ask(Question question)
    {
        var body = OwnTerms.Json(new
        {
            Query = question.Words,
            MaxResults = question.Count,
            TimeRange = question.Recency,
            IncludeDomains = question.Domains,
        });
        return new(HttpMethod.Post, $"{question.Url}/search")
        {
            Headers = { Authorization = new("Bearer", question.Key) },
            Content = new StringContent(body, Encoding.UTF8, "application/json"),
        };
    }

    public IEnumerable<Hit>? Read(JsonElement answer) => answer.List("results")?.Select(hit =>
        new Hit(hit.Text("title"), hit.Text("url"), hit.Text("content"), hit.Text("published_date")));
}
