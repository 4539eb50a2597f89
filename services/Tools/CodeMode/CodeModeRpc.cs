using Grpc.Core;
using Parley.Contracts.Tools;
using Parley.ServiceDefaults.Errors;
using Parley.ServiceDefaults.Identity;
using Parley.Tools.Calls;

namespace Parley.Tools.CodeMode;

internal sealed class CodeModeRpc(RpcCalls calls) : Contracts.Tools.CodeMode.CodeModeBase
{
    public override async Task Run(
        IAsyncStreamReader<ScriptInput> inputs, IServerStreamWriter<ScriptOutput> outputs, ServerCallContext call)
    {
        if (!await inputs.MoveNext(call.CancellationToken) || inputs.Current.Start is not { Call: not null } start)
        {
            throw Problems.Invalid("start", "must be the first message, and hold a call");
        }

        // Agents stops reading at a round, so progress that came behind it would be lost if the run then waited.
        await outputs.RelayAsync(
            send => calls.StreamAsync(
                call.GetCaller(), start.Call, update => send(new() { Update = update }),
                new ScriptStream(start, inputs, send), call.CancellationToken),
            call.CancellationToken);
    }

    private sealed class ScriptStream(
        ScriptStart start, IAsyncStreamReader<ScriptInput> inputs, Action<ScriptOutput> send) : IInnerCalls
    {
        public ScriptStart Start => start;

        public async Task<RoundAnswers> AnswerAsync(Round round, CancellationToken cancellation)
        {
            send(new() { Round = round });
            return await inputs.MoveNext(cancellation) && inputs.Current.Answers?.Replies.Count == round.Calls.Count
                ? inputs.Current.Answers
                : throw Problems.Invalid("answers", "must follow each round, with one reply for each of its calls");
        }
    }
}
