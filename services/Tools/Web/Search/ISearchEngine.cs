using System.Text.Json;
using Parley.Tools.Calls;

namespace Parley.Tools.Web.Search;

/// <summary>One provider's way of being asked, and of answering.</summary>
internal interface ISearchEngine
{
    string Name { get; }

    /// <summary>Null for one that people host themselves, and that needs no key.</summary>
    string? PublicUrl { get; }

    HttpRequestMessage Ask(Question question);

    /// <summary>Null when the answer is not one of this engine's.</summary>
    /// <exception cref="ToolFailure">The answer says that the search failed.</exception>
    IEnumerable<Hit>? Read(JsonElement answer);

    /// <summary>What a status means, where the engine's own words do not say.</summary>
    string? Explain(int status) => null;
}

/// <summary>A search to make. <c>Recency</c> is day, week, month or year.</summary>
internal sealed record Question(
    string Url, string? Key, string Words, int Count, string? Recency, IReadOnlyList<string>? Domains);

internal sealed record Hit(string? Title, string? Url, string? Snippet, string? Published);
