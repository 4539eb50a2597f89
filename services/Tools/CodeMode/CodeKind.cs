using Parley.Contracts.Tools;
using Parley.ServiceDefaults.Http;
using Parley.Tools.BuiltIns;
using Parley.Tools.Calls;
using Parley.Tools.JavaScript;
using Parley.Tools.Registry;

namespace Parley.Tools.CodeMode;

/// <summary>Runs a script that the model wrote. Its tool calls go back to the caller, in rounds.</summary>
internal sealed class CodeKind(Sandbox sandbox, QuickJsEngine engine, TimeProvider time) : IToolKind
{
    private const string Kind = "code";

    public static Tool RunCode => BuiltInTools.Of(
        "run_code", Kind,
        "Runs JavaScript that can call your other tools. Use it to make many calls in one step, to feed one result "
        + "into the next call, or to compute over results. `await tools.name({...})`, or `tools[\"a-b\"]({...})`, "
        + "gives a tool's result as a value, or throws an Error with `code` and `message`. Promise.all runs calls "
        + $"together; a script may make {Rounds.MaxCalls}. Top-level await works. You get only what the script "
        + "returns, or its last expression, so return just what you need. It has console.log and progress(message), "
        + "but no fetch, import, timers or Intl, and keeps nothing for the next script.",
        """
        {"type": "object", "required": ["code"], "properties": {"code": {"type": "string", "maxLength": 100000,
            "description": "For example: const order = await tools.get_order({id: 7}); return order.total;"}}}
        """) with
    {
        TimeoutMs = 30_000,

        // The script changes nothing, but a second attempt would make its calls again.
        Retries = 0,
    };

    public string Name => Kind;

    public IReadOnlyList<string> Fields => [];

    public bool IsDefinable => false;

    public Task Ready => engine.Compiled;

    public async Task<ToolOutput> RunAsync(ToolCall call, CancellationToken cancellation)
    {
        var start = call.Request.Inner?.Start;
        IReadOnlyList<string> tools = start?.Tools ?? [];
        var rounds = new Rounds(tools);
        using var script = new Script(engine, new(time, cancellation)
        {
            Call = call,
            Fixed = start is null ? null : (start.Seed, start.NowMs),
            Send = rounds.Add,
        });

        var result = 0;
        var code = call.Arguments.GetProperty("code").GetString()!;
        var output = await StepAsync(() => result = script.Begin(code, WireJson.Write(tools)));
        while (output is null)
        {
            var held = script.MemoryBytes + rounds.UnsentBytes;
            var (firstId, round) = rounds.Take();
            output = await sandbox.SuspendAsync(call.Caller, held, async () =>
            {
                var answers = await call.Clock.PausedAsync(() => call.Request.Inner!.AnswerAsync(round, cancellation));
                return await StepAsync(() => Settle(firstId, round, answers));
            });
        }

        return output;

        // Null while there are calls to send, even if the script has its result and never awaited them.
        Task<ToolOutput?> StepAsync(Action step) => sandbox.StepAsync(call.Caller, script, () =>
        {
            step();
            script.RunUntilIdle();
            return rounds.HasUnsent ? null : script.OutputOf(result);
        });

        void Settle(int firstId, Round round, RoundAnswers answers)
        {
            var hasEnded = script.IsSettled(result);
            foreach (var (index, reply) in answers.Replies.Index())
            {
                if (reply.Error is not { } error)
                {
                    script.Settle(firstId + index, reply.Result is "" ? "null" : reply.Result, error: "");
                    continue;
                }

                script.Settle(firstId + index, result: "", WireJson.Write(new { error.Code, error.Message }));
                if (hasEnded)
                {
                    call.Log.Write(
                        $"[error] {round.Calls[index].Name} was not awaited, and failed with {error.Code}: "
                        + error.Message);
                }
            }
        }
    }
}
