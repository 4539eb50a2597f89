using System.Numerics.Tensors;
using System.Text.Json;
using Parley.Inference.Embeddings;
using Parley.Inference.Media;
using Parley.Inference.Providers;
using Parley.Inference.Routing;
using Parley.Inference.Usage;
using Parley.Inference.Wire;
using Parley.ServiceDefaults.Identity;

namespace Parley.Inference.Rerank;

/// <summary>A call is never split, because some models score a document against the others.</summary>
internal sealed class Rerankers(Catalog catalog, Failover failover, Metering metering, Embedders embedders)
{
    private const string Operation = CallHeader.Rerank;

    // Cohere's search unit is 100 documents, and every 500 tokens of one count as another.
    private const int DocumentsPerSearch = 100;
    private const int TokensPerDocument = 500;

    public async Task<Reranked> RerankAsync(Caller caller, Reranking request, CancellationToken cancellation)
    {
        var texts = request.Texts();
        var all = await failover.RunAsync(
            await catalog.ResolveAsync(caller, request.Model, cancellation),
            target => target.Provider is { Kind: BuiltInProviders.Local }
                ? ByCosineAsync(caller, target, request, texts, cancellation)
                : ByModelAsync(caller, target, request, texts, cancellation),
            cancellation);
        var best = all.Results.OrderByDescending(result => result.RelevanceScore).ThenBy(result => result.Index);
        return all with { Results = [.. best.Take(request.TopN ?? texts.Length)] };
    }

    private async Task<Reranked> ByCosineAsync(
        Caller caller, Target target, Reranking request, string[] texts, CancellationToken cancellation)
    {
        var options = new EmbeddingOptions { ReadsCache = false, WritesCache = false, Passed = request.Passed };
        var embedded = await embedders.At(caller, target, [request.Query, .. texts], options).RunAsync(cancellation);
        var query = embedded.Vectors[0].Vector;
        var results = embedded.Vectors.Skip(1).Select((document, index) =>
            (Index: index, Cosine: TensorPrimitives.Dot(query.Span, document.Vector.Span)));

        // From 0 to 1 like a reranker's scores, in a way that keeps the order of negative cosines.
        return new(
            target.Name,
            [.. results.Select(result => new RerankResult(result.Index, Math.Clamp((result.Cosine + 1) / 2, 0, 1)))],
            new(embedded.Tokens))
        {
            Method = "cosine_similarity",
        };
    }

    private Task<Reranked> ByModelAsync(
        Caller caller, Target target, Reranking request, string[] texts, CancellationToken cancellation)
    {
        var vendor = target.Row(RerankVendors.All, Operation);
        var top = Math.Min(request.TopN ?? texts.Length, texts.Length);
        var body = new Fields(request.Passed)
        {
            ["model"] = target.Model,
            ["query"] = request.Query,
            ["documents"] = texts,
            [vendor.TopField] = top,
            ["return_documents"] = vendor.EchoesDocuments ? false : null,
        };

        // The query is read again with each document.
        long[] sizes = [.. texts.Select(text => Charge.Size(text) + Charge.Size(request.Query))];
        var estimate = ChargeFor([.. sizes.Select(size => Charge.Estimate(size).InputTokens)]);
        return metering.RunAsync(
            caller, target, Operation, ChargeFor(sizes),
            () => Exchange.RunAsync(
                target.Server(),
                async provider =>
                {
                    var reply = await provider.JsonAsync("rerank", body.ToJson());
                    var used = Used(reply, estimate);
                    return (Read(target.Name, reply, texts.Length, top, used), used);
                },
                cancellation),
            cancellation);
    }

    private static Charge ChargeFor(long[] tokens)
    {
        var documents = tokens.Sum(count => (count + TokensPerDocument - 1) / TokensPerDocument);
        return new(tokens.Sum(), 0, 0, 0, Estimated: true)
        {
            Searches = (documents + DocumentsPerSearch - 1) / DocumentsPerSearch,
        };
    }

    // A vendor bills by tokens or by searches, and reports the one that it bills by.
    private static Charge Used(JsonElement reply, Charge estimate)
    {
        var usage = reply.Get("usage"u8);
        var billed = reply.Get("meta"u8).Get("billed_units"u8);
        var searches = billed.Get("search_units"u8).Amount() ?? usage.Get("search_units"u8).Amount();
        var tokens = usage.Get("total_tokens"u8).Amount() ?? usage.Get("prompt_tokens"u8).Amount()
            ?? billed.Get("input_tokens"u8).Amount();
        return (searches ?? tokens) is null
            ? estimate
            : new(tokens ?? 0, 0, 0, 0, Estimated: false) { Searches = searches ?? 0 };
    }

    private static Reranked Read(string model, JsonElement reply, int documents, int top, Charge used)
    {
        var list = reply.Get("results"u8) is { Exists: true } named ? named : reply.Get("data"u8);
        List<RerankResult> results = [];
        foreach (var item in list.Items)
        {
            results.Add(
                (item.Get("index"u8).Count, item.Get("relevance_score"u8).Number() ?? item.Get("score"u8).Number())
                is ({ } index, { } score) && index < documents
                    ? new(index, score) { Passed = Fields.Except(item, "index", "relevance_score", "document") }
                    : throw new ReplyException("sent a result with no score, or for no document"));
        }

        if (results.Count < top || results.DistinctBy(result => result.Index).Count() < results.Count)
        {
            throw new ReplyException($"did not rank {top} different documents");
        }

        var usage = new RerankUsage(used.InputTokens) { Passed = Fields.Except(reply.Get("usage"u8), "total_tokens") };
        return new(model, results, usage)
        {
            Passed = Fields.Except(reply, "model", "results", "data", "usage", "method"),
        };
    }
}
