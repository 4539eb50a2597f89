using Grpc.Core;
using Parley.Agents.Calls;
using Parley.Agents.Events;
using Parley.Agents.Loop;
using Parley.Contracts.Memories;
using Parley.ServiceDefaults.Grpc;
using Parley.ServiceDefaults.Http;
using Parley.ServiceDefaults.Identity;

namespace Parley.Agents.Remembering;

/// <summary>The tools with which a model keeps memories of the run's user.</summary>
internal sealed class MemoryCalls(Memories.MemoriesClient memories, SignedIdentity identity)
{
    private const string Store = "store_memory";
    private const string Recall = "recall_memories";
    private const string Forget = "forget_memory";

    /// <summary>Each takes one argument, which is text.</summary>
    public static IReadOnlyList<(string Name, string Argument, string Effect, string Description)> All { get; } =
    [
        (Store, "text", "idempotent",
            "Remembers a lasting fact or preference of the user for later conversations. Write it as one sentence "
            + "that makes sense by itself."),
        (Recall, "query", "read", "Searches what is remembered of the user from earlier conversations."),
        (Forget, "id", "idempotent", "Forgets a memory that is wrong, or that the user wants forgotten, by its id."),
    ];

    public async Task<ToolFinished> AnswerAsync(ActiveRun run, Call call, CancellationToken cancellation)
    {
        var argument = All.First(tool => tool.Name == call.Request.Name).Argument;
        if (call.Text(argument) is not { } text)
        {
            return new(call.Id, default, Call.Lacks(argument));
        }

        try
        {
            return new(call.Id, WireJson.ToElement(await SendAsync(run, call, text, cancellation)), Error: null);
        }
        catch (RpcException failure)
        {
            var problem = failure.ToProblem();
            return ToolFinished.Failure(call.Id, problem.Code, problem.Message);
        }
    }

    private async Task<object> SendAsync(ActiveRun run, Call call, string text, CancellationToken cancellation)
    {
        var (header, settings) = (run.Order.Header, run.Order.Memory()!);
        var options = identity.For(run.Caller, cancellation);
        switch (call.Request.Name)
        {
            case Store:
                var memory = new StoreMemoryRequest
                {
                    Text = text,
                    Agent = settings.Private ? header.Agent : "",
                    ConversationId = header.ConversationId,
                    RunId = header.Id,
                    IdempotencyKey = run.KeyOf(call),
                };
                return new { (await memories.StoreMemoryAsync(memory, options)).Id };
            case Recall:
                var found = await memories.RecallMemoriesAsync(
                    new() { Query = text, Agent = header.Agent, Limit = settings.Limit }, options);
                return new { Memories = found.Memories.Select(Recollection.Of) };
            default:
                await memories.ForgetMemoryAsync(new() { Id = text, Agent = header.Agent }, options);
                return new { Forgotten = true };
        }
    }
}
