using Grpc.Core;
using Parley.Agents.Calls;
using Parley.Agents.Events;
using Parley.Agents.Loop;
using Parley.Contracts.Tools;
using Parley.ServiceDefaults.Grpc;
using Parley.ServiceDefaults.Identity;
using Parley.ServiceDefaults.Text;

namespace Parley.Agents.Scripts;

/// <summary>
/// Runs a model's script one round at a time. It makes none of the script's calls: it logs them, and the run then
/// treats them as it does the model's. After a wait or a crash the script starts again, and is answered from the log.
/// </summary>
internal sealed class ScriptCalls(CodeMode.CodeModeClient codeMode, SignedIdentity identity, TimeProvider time)
{
    public const int MaxCallsInRun = 500;

    /// <summary>Gives the script's next round, or its end. All its calls so far have their results.</summary>
    public async Task<RunEvent[]> AdvanceAsync(ActiveRun run, Call call, CancellationToken cancellation)
    {
        var script = run.Scripts.GetOrAdd(call.Id, _ => Open(run, call));
        InvokeReply reply;
        try
        {
            var output = await CatchUpAsync(run, call, script, cancellation);
            if (output.Round is { } round && HasRoom(run.State, round))
            {
                return [new ScriptRound(call.Id, Requests(run.State, call, round), script.Origin)];
            }

            reply = output.Update?.Reply ?? Failure(
                "too_many_calls", $"The script was stopped, because a run's scripts may make {MaxCallsInRun} calls.");
        }
        catch (RpcException refused) when (refused.ToProblem() is { IsTransient: false } problem)
        {
            reply = Failure(problem.Code, problem.Message);
        }

        run.Scripts.TryRemove(call.Id, out _);
        script.Dispose();
        reply.Error?.Message += Changes(call);
        return ToolMessages.EventsOf(call, reply);
    }

    /// <summary>The script's first output that the log does not hold.</summary>
    private static async Task<ScriptOutput> CatchUpAsync(
        ActiveRun run, Call call, RunningScript script, CancellationToken cancellation)
    {
        while (true)
        {
            var logged = call.Rounds.ElementAtOrDefault(script.Rounds);
            var input = script.Rounds == 0 ? Start(run, call, script.Origin) : Answers(call, script.Rounds - 1);
            var output = await script.ContinueAsync(
                input, line => run.Record(logged is null ? [new ToolProgress(call.Id, line)] : []), cancellation);
            if (logged is null || output.Update?.Reply.Error is not null)
            {
                return output;
            }

            if (output.Round?.Calls.Select(Cleaned).SequenceEqual(
                logged.Calls.Select(made => (made.Name, made.Arguments))) is not true)
            {
                const string Why = "The script was interrupted, and made other calls when it was run again.";
                return new() { Update = new() { Reply = Failure("script_diverged", Why) } };
            }
        }
    }

    private static ScriptInput Start(ActiveRun run, Call call, ScriptOrigin origin) => new()
    {
        Start = new()
        {
            Call = ToolMessages.RequestFor(run, call),
            Tools = { call.Request.Tool!.Callable!.Keys.Order(StringComparer.Ordinal) },
            Seed = (ulong)origin.Seed,
            NowMs = origin.NowMs,
        },
    };

    private static ScriptInput Answers(Call call, int round)
    {
        var first = call.Rounds.Take(round).Sum(earlier => earlier.Calls.Count);
        var replies = call.Inner.GetRange(first, call.Rounds[round].Calls.Count).Select(inner =>
            inner.Result!.Error is { } error
                ? Failure(error.Code, error.Message)
                : new() { Result = inner.Result.Result.GetRawText() });
        return new() { Answers = new() { Replies = { replies } } };
    }

    private static bool HasRoom(RunState state, Round round) =>
        state.AllCalls.Count(call => call.ParentId is not null) + round.Calls.Count <= MaxCallsInRun;

    private static List<RequestedCall> Requests(RunState state, Call script, Round round)
    {
        // The model chooses its calls' ids, and one that it shared with these would share their approvals.
        var taken = state.AllCalls.Select(call => call.Id).ToHashSet();
        return
        [
            .. round.Calls.Select(Cleaned).Select((call, index) =>
            {
                var id = $"{script.Id}.{script.Inner.Count + index + 1}";
                while (!taken.Add(id))
                {
                    id += "_";
                }

                var terms = script.Request.Tool!.Callable!.GetValueOrDefault(call.Name);
                return new RequestedCall(id, call.Name, call.Arguments, terms);
            }),
        ];
    }

    // A model that is told only of the error would mend the script, and make these calls a second time.
    private static string Changes(Call script)
    {
        var made = script.Inner
            .Where(call => call is { Request.Tool.Effect: not "read", Kind: not ToolKind.Question })
            .Where(call => call.Result!.Error?.Code
                is not ("rejected" or "declined" or "expired" or "invalid_arguments"))
            .CountBy(call => $"{call.Request.Name}{(call.Result!.Error is null ? "" : " (failed)")}")
            .Select(calls => $"{calls.Value} of {calls.Key}");
        return string.Join(", ", made) is [_, ..] list ? $" Its calls so far are not undone: {list}." : "";
    }

    private static (string Name, string Arguments) Cleaned(ScriptCall call) =>
        (StorableText.Clean(call.Name), StorableText.Clean(call.Arguments));

    private static InvokeReply Failure(string code, string message) =>
        new() { Error = new() { Code = code, Message = message } };

    // The stream outlives the action that opens it, so it is ended by disposal and not by that action's token.
    private RunningScript Open(ActiveRun run, Call call) => new(
        codeMode.Run(identity.For(run.Caller, CancellationToken.None)),
        call.Rounds is [var first, ..]
            ? first.Origin
            : new(Random.Shared.NextInt64(), time.GetUtcNow().ToUnixTimeMilliseconds()));
}
