using Google.Protobuf.WellKnownTypes;
using Grpc.Core;
using Parley.Agents.Events;
using Parley.Agents.Guardrails;
using Parley.Agents.Loop;
using Parley.Contracts.Memories;
using Parley.ServiceDefaults.Grpc;
using Parley.ServiceDefaults.Http;
using Parley.ServiceDefaults.Identity;
using Parley.ServiceDefaults.Json;

namespace Parley.Agents.Remembering;

/// <summary>A memory as a model reads it.</summary>
internal sealed record Recollection(string Id, string Text, DateOnly Date)
{
    public static Recollection Of(MemoryItem memory) =>
        new(memory.Id, memory.Text, DateOnly.FromDateTime(memory.OccurredAt.ToDateTime()));
}

/// <summary>Recalls before a turn, and has facts extracted after it. A turn does without either, if it must.</summary>
internal sealed partial class UserMemories(
    Memories.MemoriesClient memories, Screen screen, SignedIdentity identity, TimeProvider time,
    ILogger<UserMemories> log)
{
    private static readonly TimeSpan Patience = TimeSpan.FromSeconds(5);

    /// <summary>Logs what it recalls, so that every step and every fork is told the same.</summary>
    public async Task RecallAsync(ActiveRun run, CancellationToken cancellation)
    {
        if (run.Order.Memory() is not { Automatic: true } settings || run.State is not { Memories: null, LastStep: 0 }
            || string.IsNullOrWhiteSpace(run.Input))
        {
            return;
        }

        var request = new RecallMemoriesRequest
        {
            Query = run.Input,
            Agent = run.Order.Header.Agent,
            Limit = settings.Limit,
            MinScore = settings.MinScore,
        };
        if (await TryAsync(run, options => memories.RecallMemoriesAsync(request, options), cancellation) is { } reply)
        {
            // A user can store a memory through the API, where no guardrail sees it.
            var screenings = await Task.WhenAll(reply.Memories.Select(memory =>
                screen.CheckAsync(run, new(Stage.Passage, WireJson.ToElement(new { memory.Text })), cancellation)));
            var passed = reply.Memories.Zip(screenings)
                .Where(pair => pair.Second.Stop is null)
                .Select(pair =>
                    Recollection.Of(pair.First) with { Text = pair.Second.Content.Field("text").ToString() });
            run.Record([.. screenings.SelectMany(screening => screening.Verdicts), new MemoriesRecalled([.. passed])]);
        }
    }

    /// <summary>What a called agent is told is a model's words, and a fork changes nothing.</summary>
    public async Task ExtractAsync(ActiveRun run, CancellationToken cancellation)
    {
        var header = run.Order.Header;
        if (run.Order.Memory() is not { Extract: true } settings || !header.IsTurn)
        {
            return;
        }

        var request = new ExtractMemoriesRequest
        {
            RunId = header.Id,
            ConversationId = header.ConversationId,
            Agent = header.Agent,
            PrivateToAgent = settings.Private,
            Input = run.Input,
            Answer = run.State.Answer!.Text,
            StartedAt = header.CreatedAt.ToTimestamp(),
            Model = settings.Model ?? "",
        };
        await TryAsync(run, options => memories.ExtractMemoriesAsync(request, options), cancellation);
    }

    private async Task<TReply?> TryAsync<TReply>(
        ActiveRun run, Func<CallOptions, AsyncUnaryCall<TReply>> call, CancellationToken cancellation)
        where TReply : class
    {
        try
        {
            var deadline = time.GetUtcNow().UtcDateTime + Patience;
            return await call(identity.For(run.Caller, cancellation).WithDeadline(deadline));
        }
        catch (RpcException failure)
        {
            LogSkipped(run.Order.Header.Id, failure.ToProblem().Code);
            return null;
        }
    }

    [LoggerMessage(LogLevel.Warning, "Run {Run} goes on without long-term memory: {Code}")]
    private partial void LogSkipped(string run, string code);
}
