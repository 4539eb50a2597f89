using Parley.Tools.Calls;
using Wasmtime;

namespace Parley.Tools.JavaScript;

/// <summary>
/// One call's code in an instance of its own. It is used in steps, through <see cref="Sandbox"/>, and holds no thread
/// between them.
/// </summary>
internal sealed class Script(QuickJsEngine engine, ScriptHost host) : IDisposable
{
    public const string File = "tool.js";

    private QuickJs? _js;

    public CancellationToken Cancellation => host.Cancellation;

    public long MemoryBytes => Js.Memory.GetLength();

    private QuickJs Js => _js ??= engine.Instantiate(host);

    // Memory grows in steps, and the one that is refused may be a large one.
    private bool IsMemoryFull => MemoryBytes > QuickJsEngine.MaxMemoryBytes * 0.9;

    /// <exception cref="ToolFailure">The script threw, or passed a limit.</exception>
    public T Step<T>(Func<T> work)
    {
        try
        {
            return work();
        }
        catch (WasmtimeException) when (Cancellation.IsCancellationRequested)
        {
            throw new OperationCanceledException(Cancellation);
        }
        catch (WasmtimeException stopped) when (stopped.InnerException is ToolFailure fromHost)
        {
            throw fromHost;
        }
        catch (TrapException trap)
        {
            throw ScriptFailures.Trapped(trap.Type, IsMemoryFull);
        }
    }

    public bool DefinesRun(string code)
    {
        Checked(Js.Evaluate(code, File));
        return Js.Read(Checked(Js.Evaluate("typeof run", "parley"))).Start == "function";
    }

    public ToolOutput Run(string code, string arguments)
    {
        Checked(Js.Evaluate(code, File));
        var promise = Call(engine.Prelude.Run, arguments);
        while (!IsSettled(promise) && Js.RunJob())
        {
        }

        return OutputOf(promise);
    }

    /// <summary>Starts code whose result is its last expression, or what it returns. Gives a promise of that.</summary>
    public int Begin(string code, string toolNames)
    {
        Call(engine.Prelude.Offer, toolNames);
        var completion = Js.Evaluate(code, File, topLevelAwait: true);

        // Only a failure to compile is thrown here, so none of the code has run.
        if (Js.Thrown(completion) is { } thrown)
        {
            completion = Js.Read(thrown).Start == "SyntaxError: return not in a function"
                ? Checked(Js.Evaluate($"(async () => {{ {code}\n}})()", File, topLevelAwait: true))
                : throw Failure(thrown);
        }

        return Checked(Js.Call(engine.Prelude.LastValue, completion));
    }

    /// <summary>Fulfils the promise of a tool call with the result, or else rejects it with the error.</summary>
    public void Settle(int id, string result, string error) =>
        Js.Free(Call(engine.Prelude.Settle, $"{id}", result, error));

    public void RunUntilIdle()
    {
        while (Js.RunJob())
        {
        }
    }

    public bool IsSettled(int promise) => Js.StateOf(promise) is not QuickJs.PromiseState.Pending;

    public ToolOutput OutputOf(int promise) => Js.StateOf(promise) switch
    {
        QuickJs.PromiseState.Pending => throw ScriptFailures.Stalled(IsMemoryFull),
        QuickJs.PromiseState.Rejected => throw Failure(Js.ResultOf(promise)),
        _ => Js.Read(Js.ResultOf(promise)) is (var json, <= ScriptFailures.MaxOutputBytes)
            ? new(json, IsJson: true)
            : throw ScriptFailures.Output(),
    };

    public void Dispose() => _js?.Dispose();

    private int Call(int function, params string[] texts)
    {
        var arguments = Array.ConvertAll(texts, text => Checked(Js.NewString(text)));
        var value = Checked(Js.Call(function, arguments));
        Array.ForEach(arguments, Js.Free);
        return value;
    }

    private int Checked(int value) => Js.Thrown(value) is { } thrown ? throw Failure(thrown) : value;

    private ToolFailure Failure(int thrown)
    {
        var description = Js.Call(engine.Prelude.Describe, thrown);
        return ScriptFailures.Threw(Js.Thrown(description) is null ? Js.Read(description).Start : null, IsMemoryFull);
    }
}
