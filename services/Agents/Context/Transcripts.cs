using Grpc.Core;
using Parley.Agents.Analytics;
using Parley.Agents.History;
using Parley.Agents.Loop;
using Parley.Agents.Runs;
using Parley.Contracts.Memory;
using Parley.ServiceDefaults.Grpc;
using Parley.ServiceDefaults.Identity;

namespace Parley.Agents.Context;

/// <summary>A run's dealings with Memory, which owns the conversation.</summary>
internal sealed class Transcripts(Memory.MemoryClient memory, SignedIdentity identity, TimeProvider time)
{
    private static readonly TimeSpan UploadPatience = TimeSpan.FromMinutes(2);

    /// <summary>Stores the user's message, and gives a file that was uploaded with it time to be indexed.</summary>
    public async Task<BeginTurnReply> BeginTurnAsync(ActiveRun run, CancellationToken cancellation)
    {
        if (!run.Order.Header.IsTurn)
        {
            var read = await ReadHistoryAsync(run, cancellation);
            return new() { History = { read.History }, Summary = read.Summary };
        }

        var start = time.GetTimestamp();
        while (true)
        {
            var turn = await StoreInputAsync(run, cancellation);
            if (!turn.UploadsPending || time.GetElapsedTime(start) > UploadPatience)
            {
                return turn;
            }

            await Task.Delay(TimeSpan.FromMilliseconds(250), time, cancellation);
        }
    }

    public async Task EndTurnAsync(ActiveRun run, RunStatus status, CancellationToken cancellation)
    {
        var state = run.State;
        if (!run.Order.Header.IsTurn || state.WorkingSince is null)
        {
            return;
        }

        // A run that was stopped before its first model call may not have stored the user's message yet. One that
        // the guardrails have not passed stays out, or it would reach the model with the next turn's history.
        if (state.LastStep is 0 && !RunPolicy.NeedsScreening(state, run.Order))
        {
            try
            {
                await StoreInputAsync(run, cancellation);
            }
            catch (RpcException deleted) when (deleted.IsNotFound())
            {
                return;
            }
        }

        var messages = RunMessages.ForTranscript(state).ToList();
        var request = new EndTurnRequest
        {
            RunId = run.Order.Header.Id,
            Messages = { messages },
            Citations = { state.Citations.Select(ToRpc) },
            Model = state.Model ?? "",
            Summary = state.Model is null ? null : HistoryBudget.SummaryAfter(run, messages),
            TitleModel = state.Answer is null ? "" : run.Order.Agent.TitleModel ?? "",
            Report = TurnReports.Of(run, status, messages, time.GetUtcNow().UtcDateTime),
        };
        await memory.EndTurnAsync(request, identity.For(run.Caller, cancellation));
    }

    private static Citation ToRpc(Citations.Citation cited)
    {
        var citation = new Citation
        {
            Number = cited.Number,
            DocumentId = cited.DocumentId,
            Title = cited.Title,
            Quote = cited.Quote,
            Passage = cited.Passage,
        };
        if (cited.Page is { } page)
        {
            citation.Page = page;
        }

        if (cited.Collection is { } collection)
        {
            citation.Collection = collection;
        }

        return citation;
    }

    private async Task<ReadHistoryReply> ReadHistoryAsync(ActiveRun run, CancellationToken cancellation)
    {
        if (run.Order.Request.HistoryOf is not { } turn)
        {
            return new();
        }

        var request = new ReadHistoryRequest
        {
            ConversationId = run.Order.Header.ConversationId,
            RunId = turn,
            Limits = run.Order.Agent.History.ToLimits(),
        };
        return await memory.ReadHistoryAsync(request, identity.For(run.Caller, cancellation));
    }

    public Task<BeginTurnReply> StoreInputAsync(ActiveRun run, CancellationToken cancellation)
    {
        var header = run.Order.Header;
        var request = new BeginTurnRequest
        {
            ConversationId = header.ConversationId,
            RunId = header.Id,
            Agent = header.Agent,
            Input = run.Input,
            Attachments = { run.Order.Request.Attachments },
            ReplacesRunId = header.Replaces ?? "",
            Escalation = run.Order.Escalation()?.ToPolicy(),
            Limits = run.Order.Agent.History.ToLimits(),
        };
        return memory.BeginTurnAsync(request, identity.For(run.Caller, cancellation)).ResponseAsync;
    }
}
