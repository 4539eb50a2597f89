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

        using var stream = new ScriptStream(start, inputs, outputs);
        await calls.StreamAsync(
            call.GetCaller(), start.Call, update => stream.SendAsync(new() { Update = update }), stream,
            call.CancellationToken);
    }

    private sealed class ScriptStream(
        ScriptStart start, IAsyncStreamReader<ScriptInput> inputs, IServerStreamWriter<ScriptOutput> outputs)
        : IInnerCalls, IDisposable
    {
        // Progress and rounds come from different tasks, and a stream takes one message at a time.
        private readonly SemaphoreSlim _turn = new(1);

        public ScriptStart Start => start;

        public async Task<RoundAnswers> AnswerAsync(Round round, CancellationToken cancellation)
        {
            await SendAsync(new() { Round = round });
            return await inputs.MoveNext(cancellation) && inputs.Current.Answers?.Replies.Count == round.Calls.Count
                ? inputs.Current.Answers
                : throw Problems.Invalid("answers", "must follow each round, with one reply for each of its calls");
        }

        public async Task SendAsync(ScriptOutput output)
        {
            await _turn.WaitAsync();
            try
            {
                await outputs.WriteAsync(output);
            }
            finally
            {
                _turn.Release();
            }
        }

        public void Dispose() => _turn.Dispose();
    }
}
