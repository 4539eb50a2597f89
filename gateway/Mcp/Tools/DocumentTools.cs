using System.ComponentModel;
using Parley.Gateway.Mcp.Documents;
using Parley.ServiceDefaults.Errors;
using Parley.ServiceDefaults.Http;
using Parley.ServiceDefaults.Identity;

namespace Parley.Gateway.Mcp.Tools;

/// <summary>Searching and reading, for the many clients whose model cannot open a resource.</summary>
internal sealed class DocumentTools(ServiceApi api, DocumentReader reader) : IToolSource
{
    private const int MaxSearched = 20;
    private const int PartLength = 50_000;

    public bool IsOpenTo(Caller caller) => caller.Has(Scopes.Retrieval);

    public Task<IReadOnlyList<OfferedTool>> ListAsync(Caller caller, CancellationToken cancellation) =>
        Task.FromResult<IReadOnlyList<OfferedTool>>(
        [
            OfferedTool.Of<Search, Found>(
                "search", "Search documents",
                "Finds the passages of the documents that best match a query, by meaning and by keywords.",
                Hints.Reads(), SearchAsync),
            OfferedTool.Of<Fetch, Fetched>(
                "fetch", "Read a document", $"Reads a document's text, {PartLength} characters at a time.",
                Hints.Reads(), FetchAsync),
            OfferedTool.Of<Nothing, Listed>(
                "list_collections", "List collections", "Names the collections of documents that can be searched.",
                Hints.Reads(), async (call, _) => new(await CollectionsAsync(call))),
        ]);

    private async Task<Found> SearchAsync(ToolCall call, Search search)
    {
        var collections = search.Collections is [_, ..] named ? named : await CollectionsAsync(call);
        if (collections.Count > MaxSearched)
        {
            throw Problems.Invalid("collections", $"must name at most {MaxSearched} of those in list_collections");
        }

        var passages = collections is [] ? new([]) : await api.PostAsync<Page<Passage>>(
            call.Caller, "/v1/search", new { search.Query, collections, search.Limit }, call.Cancellation);
        return new([.. passages.Data.Select(passage => passage.ToHit())]);
    }

    private async Task<Fetched> FetchAsync(ToolCall call, Fetch fetch)
    {
        var uri = DocumentUri.Parse(fetch.Id);
        var document = await api.GetAsync<StoredDocument>(call.Caller, uri.ApiPath(), call.Cancellation);
        var (text, next) = await reader.ReadAsync(call.Caller, uri, fetch.Offset ?? 0, PartLength, call.Cancellation);
        return new($"{uri}", document.Title, $"{uri}", text, next);
    }

    private async Task<IReadOnlyList<string>> CollectionsAsync(ToolCall call) =>
        await api.ListAsync<Named>(call.Caller, DocumentResources.Collections, call.Cancellation)
            .Select(collection => collection.Name)
            .ToListAsync(call.Cancellation);

    private sealed record Search(
        [Description("A question or keywords")] string Query,
        [Description("Where to look; by default in every collection")] IReadOnlyList<string>? Collections = null,
        [Description("The most passages to return, up to 50; by default 10")] int? Limit = null) : IValidated
    {
        public void Validate(FieldErrors errors)
        {
            errors.Check("query", !string.IsNullOrWhiteSpace(Query), "is required and cannot be blank");
            errors.Range("limit", Limit, 1, 50);
        }
    }

    private sealed record Fetch(
        [Description("The id of a search result, or the URI of a resource")] string Id,
        [Description("Where to start: a result's offset, or the last next_offset")] int? Offset = null) : IValidated
    {
        public void Validate(FieldErrors errors)
        {
            errors.RequiredText("id", Id, maxLength: 10_000);
            errors.Range("offset", Offset, 0, int.MaxValue);
        }
    }

    private sealed record Nothing : IValidated
    {
        public void Validate(FieldErrors errors)
        {
        }
    }

    private sealed record Passage(
        string Collection, string DocumentId, string Title, string Heading, string Text, int? Page, int Start,
        double Score)
    {
        public Hit ToHit()
        {
            var uri = new DocumentUri(Collection, DocumentId).ToString();
            return new(uri, Title, uri, Heading, Text, Page, Start, Math.Round(Score, 3));
        }
    }

    private sealed record Hit(
        string Id, string Title, string Url, string Heading, string Text, int? Page, int Offset, double Score);

    private sealed record Found(IReadOnlyList<Hit> Results);

    private sealed record Fetched(string Id, string Title, string Url, string Text, int? NextOffset);

    private sealed record Listed(IReadOnlyList<string> Collections);
}
