using System.Text;
using System.Text.Json;
using Grpc.Core;
using Parley.Contracts.Chat;
using Parley.Contracts.Inference;
using Parley.ServiceDefaults.Errors;
using Parley.ServiceDefaults.Grpc;
using Parley.ServiceDefaults.Identity;
using Parley.ServiceDefaults.Text;
using InferenceClient = Parley.Contracts.Inference.Inference.InferenceClient;

namespace Parley.Retrieval.Refining;

internal sealed record ModelReply(string Text, ChatFinished Finished);

/// <summary>Chat models and rerankers, through Inference, which counts each call in the caller's usage.</summary>
internal sealed class ModelCalls(InferenceClient inference, SignedIdentity identity)
{
    public const string Incapable = "model_capability_missing";
    public const string NotFound = "model_not_found";

    /// <summary>The tier for small jobs on the way to a result.</summary>
    public const string Assistant = "cheapest";

    private const int MaxReplyLength = 200_000;

    /// <summary>Only the instructions are Parley's. What users and documents say goes in the data.</summary>
    public static ChatRequest Request(string model, string instructions, string data) => new()
    {
        Model = model,
        Messages = { new Message { Role = "system", Text = instructions }, new Message { Role = "user", Text = data } },
    };

    public async Task<ModelReply> ChatAsync(Caller caller, ChatRequest request, CancellationToken cancellation)
    {
        var text = new StringBuilder();
        ChatFinished? finished = null;
        try
        {
            using var call = inference.Chat(request, identity.For(caller, cancellation));
            await foreach (var update in call.ResponseStream.ReadAllAsync(cancellation))
            {
                finished ??= update.Finished;
                if (text.Append(update.Text).Length > MaxReplyLength)
                {
                    throw new ProblemException(
                        502, "output_too_long", $"{request.Model} wrote more than {MaxReplyLength} characters.");
                }
            }
        }
        catch (RpcException failure)
        {
            throw ProblemOf(failure);
        }

        return new(
            StorableText.Clean(text.ToString()), finished ?? throw Problems.Unavailable("The inference service"));
    }

    /// <summary>Null when the reply holds no JSON object. Nothing in it has been checked against the schema.</summary>
    public async Task<JsonElement?> AskAsync(
        Caller caller, string model, string instructions, string data, string schema, CancellationToken cancellation)
    {
        var request = Request(model, instructions, data);
        request.OutputSchema = schema;
        return JsonInProse.FindObject((await ChatAsync(caller, request, cancellation)).Text);
    }

    public async Task<RerankReply> RerankAsync(Caller caller, RerankRequest request, CancellationToken cancellation)
    {
        try
        {
            return await inference.RerankAsync(request, identity.For(caller, cancellation));
        }
        catch (RpcException failure)
        {
            throw ProblemOf(failure);
        }
    }

    // A 404 passed on would say that the collection is missing, when it is the model.
    private static ProblemException ProblemOf(RpcException failure) =>
        failure.ToProblem() is var problem && problem.Status == 404 ? new(400, problem.Code, problem.Message) : problem;
}
