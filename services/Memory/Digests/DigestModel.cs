using System.Text;
using Grpc.Core;
using Parley.Contracts.Chat;
using Parley.Contracts.Inference;
using Parley.ServiceDefaults.Grpc;
using Parley.ServiceDefaults.Identity;
using Parley.ServiceDefaults.Text;

namespace Parley.Memory.Digests;

internal sealed record Written(string Text, string Model);

/// <summary>Has a model write a summary or a title. What may pass is thrown, for the job to be tried again.</summary>
internal sealed partial class DigestModel(
    Inference.InferenceClient inference, SignedIdentity identity, ILogger<DigestModel> log)
{
    private const int MaxReplyLength = 50_000;

    /// <summary>A model that no longer exists is one that cannot write.</summary>
    public async Task<DescribeModelReply> DescribeAsync(Caller owner, Digest digest, CancellationToken cancellation)
    {
        try
        {
            return await inference.DescribeModelAsync(
                new() { Model = digest.Model }, identity.For(owner, cancellation));
        }
        catch (RpcException failure) when (failure.ToProblem() is { IsRefusal: true } problem)
        {
            LogRefused(digest.Conversation, problem.Code);
            return new();
        }
    }

    /// <summary>Null when the model refuses, or its reply is of no use.</summary>
    public async Task<Written?> WriteAsync(
        Caller owner, Digest digest, string instructions, string data, CancellationToken cancellation)
    {
        var request = new ChatRequest { Model = digest.Model };
        request.Messages.Add(new Message { Role = "system", Text = instructions });
        request.Messages.Add(new Message { Role = "user", Text = data });

        var reply = new StringBuilder();
        ChatFinished? end = null;
        try
        {
            using var call = inference.Chat(request, identity.For(owner, cancellation));
            await foreach (var update in call.ResponseStream.ReadAllAsync(cancellation))
            {
                end = update.Finished;
                if (reply.Append(update.Text).Length > MaxReplyLength)
                {
                    return null;
                }
            }
        }
        catch (RpcException failure) when (failure.ToProblem() is { IsRefusal: true } problem)
        {
            LogRefused(digest.Conversation, problem.Code);
            return null;
        }

        // A route can fail over to the extractive model, which would answer that the documents say nothing.
        return end is { FinishReason: not "content_filter", Model: not "local/extractive" }
            && StorableText.Clean(reply.ToString()).Trim() is [_, ..] text
                ? new(text, StorableText.Clean(end.Model))
                : null;
    }

    [LoggerMessage(LogLevel.Warning, "No model wrote a summary or title of conversation {Conversation}: {Code}")]
    private partial void LogRefused(string conversation, string code);
}
