using ModelContextProtocol.Protocol;
using Parley.ServiceDefaults.Errors;
using Parley.ServiceDefaults.Http;
using Parley.ServiceDefaults.Identity;

namespace Parley.Gateway.Mcp.Documents;

/// <summary>Documents as resources, each as the text that was read from it.</summary>
internal sealed class DocumentResources(ServiceApi api, DocumentReader reader)
{
    public const string Collections = "/v1/collections";

    private const string MimeType = "text/plain";
    private const int PageSize = 100;
    private const int CollectionsPerPage = 20;
    private const int MaxLength = 2_000_000;

    public static ListResourceTemplatesResult ListTemplates(Caller caller) => new()
    {
        ResourceTemplates = !caller.Has(Scopes.Retrieval) ? [] :
        [
            new()
            {
                Name = "document",
                Description = "The text of a document in a collection",
                UriTemplate = DocumentUri.Template,
                MimeType = MimeType,
            },
        ],
    };

    /// <summary>
    /// The cursor is "collection/document" inside a collection, and "collection/" once that one has been listed.
    /// </summary>
    public async Task<ListResourcesResult> ListAsync(Caller caller, string? cursor, CancellationToken cancellation)
    {
        var result = new ListResourcesResult();
        if (!caller.Has(Scopes.Retrieval))
        {
            return result;
        }

        var (last, after) = cursor?.Split('/', 2) switch
        {
            null or [""] => ("", ""),
            [var collection, var document] when Names.IsValid(collection) => (collection, document),
            _ => throw Problems.Invalid("cursor", "must be the \"nextCursor\" of an earlier page"),
        };
        var later = await api.GetAsync<Page<Named>>(
            caller, ServiceApi.PageOf(Collections, CollectionsPerPage, last), cancellation);
        var starts = later.Data.Select(collection => (collection.Name, After: ""));
        foreach (var (collection, start) in after is "" ? starts : starts.Prepend((last, after)))
        {
            var page = await ListInAsync(caller, collection, start, PageSize - result.Resources.Count, cancellation);
            foreach (var document in page.Data.Where(document => document.Status is "ready"))
            {
                result.Resources.Add(Describe(collection, document));
            }

            if (page.Next is not null || result.Resources.Count == PageSize)
            {
                result.NextCursor = $"{collection}/{page.Next}";
                return result;
            }
        }

        result.NextCursor = later.Next is null ? null : $"{later.Next}/";
        return result;
    }

    public async Task<ReadResourceResult> ReadAsync(Caller caller, string uri, CancellationToken cancellation) =>
        await reader.ReadAsync(caller, DocumentUri.Parse(uri), offset: 0, MaxLength, cancellation) switch
        {
            { Next: null, Text: var text } =>
                new() { Contents = [new TextResourceContents { Uri = uri, MimeType = MimeType, Text = text }] },
            _ => throw new ProblemException(
                413, "too_large", $"The document has over {MaxLength} characters. The tool fetch reads it in parts."),
        };

    /// <summary>Only the names of collections can be completed.</summary>
    public async Task<CompleteResult> CompleteAsync(
        Caller caller, CompleteRequestParams request, CancellationToken cancellation)
    {
        if (!caller.Has(Scopes.Retrieval) || request is not
            { Ref: ResourceTemplateReference { Uri: DocumentUri.Template }, Argument.Name: "collection" })
        {
            return new();
        }

        var names = await api.ListAsync<Named>(caller, Collections, cancellation)
            .Select(collection => collection.Name)
            .Where(name => name.StartsWith(request.Argument.Value ?? "", StringComparison.OrdinalIgnoreCase))
            .Take(PageSize + 1)
            .ToListAsync(cancellation);
        return new() { Completion = new() { Values = [.. names.Take(PageSize)], HasMore = names.Count > PageSize } };
    }

    private static Resource Describe(string collection, StoredDocument document) => new()
    {
        Uri = new DocumentUri(collection, document.Id).ToString(),
        Name = $"{collection}/{document.Id}",
        Title = document.Title,
        MimeType = MimeType,
    };

    private async Task<Page<StoredDocument>> ListInAsync(
        Caller caller, string collection, string after, int limit, CancellationToken cancellation)
    {
        var documents = ServiceApi.Path($"/v1/collections/{collection}/documents");
        try
        {
            return await api.GetAsync<Page<StoredDocument>>(
                caller, ServiceApi.PageOf(documents, limit, after), cancellation);
        }
        catch (ProblemException deleted) when (deleted.Code is Problems.NotFoundCode)
        {
            return new([]);
        }
    }
}
