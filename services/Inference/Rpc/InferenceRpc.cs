using System.Runtime.InteropServices;
using Google.Protobuf;
using Grpc.Core;
using Microsoft.Extensions.AI;
using Parley.Contracts.Inference;
using Parley.Inference.Audio;
using Parley.Inference.Budgets;
using Parley.Inference.Embeddings;
using Parley.Inference.Media;
using Parley.Inference.Rerank;
using Parley.Inference.Routing;
using Parley.ServiceDefaults.Errors;
using Parley.ServiceDefaults.Http;
using Parley.ServiceDefaults.Identity;
using static Parley.Contracts.Inference.Inference;

namespace Parley.Inference.Rpc;

internal sealed class InferenceRpc(
    ModelClients models, Embedders embedders, Rerankers rerankers, Transcriber transcriber, Catalog catalog,
    RuleCache rules) : InferenceBase
{
    private const int MaxTexts = 4096;

    public override async Task Chat(
        ChatRequest request, IServerStreamWriter<ChatUpdate> replies, ServerCallContext call)
    {
        while (true)
        {
            var finished = new ChatFinished();
            try
            {
                await StreamAsync(request, finished, replies, call);
                return;
            }
            catch (ProblemException failure)
            {
                // The first update names the model. After that, a second answer would double the first.
                if (finished.Model is not "" || !OptionalFiles.TryDrop(request, failure))
                {
                    throw;
                }
            }
        }
    }

    public override Task<TranscribeReply> Transcribe(TranscribeRequest request, ServerCallContext call) =>
        transcriber.TranscribeAsync(call.GetHttpContext(), Upload.From("file", "audio", null, request.Audio.Memory));

    public override async Task<DescribeModelReply> DescribeModel(DescribeModelRequest request, ServerCallContext call)
    {
        var caller = call.GetCaller();
        return ModelFacts.Of(await catalog.PlanAsync(caller, request.Model, call.CancellationToken), rules[caller]);
    }

    public override async Task<EmbedReply> Embed(EmbedRequest request, ServerCallContext call)
    {
        if (request.Texts.Count is 0 or > MaxTexts)
        {
            throw Problems.Invalid("texts", $"must have from 1 to {MaxTexts} entries");
        }

        var options = new EmbeddingOptions
        {
            ForIndex = true,
            Bulk = request.Bulk,
            InputType = request.Purpose switch
            {
                EmbedPurpose.Query => EmbeddingOptions.Query,
                EmbedPurpose.Document => EmbeddingOptions.Document,
                _ => null,
            },

            // An ingestion embeds each text once, and would push out the queries that do come again.
            ReadsCache = !request.Bulk,
            WritesCache = !request.Bulk,
        };
        var (model, embeddings) = await embedders.EmbedAsync(
            call.GetCaller(), request.Model, request.Texts, options, call.CancellationToken);

        var width = embeddings[0].Dimensions * sizeof(float);
        var vectors = new byte[embeddings.Count * width];
        foreach (var (index, embedding) in embeddings.Index())
        {
            MemoryMarshal.AsBytes(embedding.Vector.Span).CopyTo(vectors.AsSpan(index * width));
        }

        return new()
        {
            Model = model,
            Dimensions = embeddings[0].Dimensions,
            Vectors = UnsafeByteOperations.UnsafeWrap(vectors),
        };
    }

    public override async Task<RerankReply> Rerank(RerankRequest request, ServerCallContext call)
    {
        var asked = new Reranking(
            request.Model, request.Query, [.. request.Documents.Select(WireJson.ToElement)],
            request.TopN == 0 ? null : request.TopN);
        var errors = new FieldErrors();
        asked.Validate(errors);
        errors.ThrowIfAny();

        var ranked = await rerankers.RerankAsync(call.GetCaller(), asked, call.CancellationToken);
        var results = ranked.Results.Select(
            result => new RankedDocument { Index = result.Index, Score = result.RelevanceScore });
        return new() { Model = ranked.Model, Results = { results } };
    }

    private async Task StreamAsync(
        ChatRequest request, ChatFinished finished, IServerStreamWriter<ChatUpdate> replies, ServerCallContext call)
    {
        var cancellation = call.CancellationToken;
        var (messages, options) = ChatMapping.Read(request);
        var (terms, route) = await models.ResolveAsync(call.GetCaller(), request.Model, request.Answers, cancellation);
        if (request.HasMessageId && terms.Caller.Agent is { } agent)
        {
            terms.MustAllowAgent(agent);
        }

        using var client = models.Chat(terms, route, request.HasMessageId ? request.MessageId : null);
        await foreach (var update in client.GetStreamingResponseAsync(messages, options, cancellation))
        {
            ChatMapping.Collect(update, finished);
            foreach (var content in update.Contents)
            {
                if (content is TextContent { Text: [_, ..] text })
                {
                    await replies.WriteAsync(new() { Text = text }, cancellation);
                }
                else if (content is TextReasoningContent { Text: [_, ..] reasoning })
                {
                    await replies.WriteAsync(new() { Reasoning = reasoning }, cancellation);
                }
            }
        }

        await replies.WriteAsync(new() { Finished = finished }, cancellation);
    }
}
