using System.Text;
using Parley.Tools.Calls;
using Wasmtime;

namespace Parley.Tools.JavaScript;

/// <summary>
/// One instance, through the C interface of quickjs-wasi. A value is an address in the instance's memory. Only what a
/// script can cause again and again is freed, since the whole instance is dropped after one call.
/// </summary>
internal sealed class QuickJs : IDisposable
{
    /// <summary>The module's own stack is the start of its memory.</summary>
    public const int StackBytes = 1024 * 1024;

    private const int MaxArguments = 4;
    private const int TopLevelAwait = 1 << 7;

    private readonly Dictionary<string, Function> _exports = [];
    private readonly Store _store;
    private readonly Instance _instance;
    private int _scratch;

    public QuickJs(Store store, Instance instance, ScriptHost host)
    {
        (_store, _instance, Host) = (store, instance, host);
        Memory = instance.GetMemory("memory")!;
        store.SetData(this);
    }

    public enum PromiseState
    {
        Pending,
        Fulfilled,
        Rejected,
    }

    public ScriptHost Host { get; }

    public Memory Memory { get; }

    private int Scratch => _scratch is 0 ? _scratch = Allocate(MaxArguments * sizeof(int)) : _scratch;

    public void Initialize()
    {
        Invoke("_initialize");
        if (Invoke("qjs_init") != 0)
        {
            throw new InvalidOperationException("QuickJS did not start.");
        }

        // The rest is for the C code that does not check.
        Invoke("qjs_set_max_stack_size", StackBytes / 2);
    }

    /// <summary>With top-level await, the result is a promise of <c>{ value }</c>.</summary>
    public int Evaluate(string code, string file, bool topLevelAwait = false)
    {
        var (address, length) = Write(code);
        return Invoke("qjs_eval", address, length, Write(file).Address, topLevelAwait ? TopLevelAwait : 0);
    }

    public int Call(int function, params ReadOnlySpan<int> arguments)
    {
        arguments.CopyTo(Memory.GetSpan<int>(Scratch, MaxArguments));
        return Invoke("qjs_call", function, Undefined(), arguments.Length, Scratch);
    }

    public int Undefined() => Invoke("qjs_get_undefined");

    public int NewString(string text)
    {
        var (address, length) = Write(text);
        var value = Invoke("qjs_new_string", address, length);
        Invoke("wasm_free", address);
        return value;
    }

    public int NewHostFunction(string name)
    {
        var (address, length) = Write(name);
        return Invoke("qjs_new_host_function", address, length, 0);
    }

    public int Property(int value, string name) => Invoke("qjs_get_prop_string", value, Write(name).Address);

    public void Free(int value) => Invoke("qjs_free_value", value);

    /// <summary>Null when the value is an ordinary one, and no sign that something was thrown.</summary>
    public int? Thrown(int value) =>
        value is 0 ? throw ScriptFailures.Memory()
        : Invoke("qjs_is_exception", value) != 0 ? Invoke("qjs_get_exception")
        : null;

    public PromiseState StateOf(int promise) => (PromiseState)Invoke("qjs_promise_state", promise);

    public int ResultOf(int promise) => Invoke("qjs_promise_result", promise);

    /// <summary>False when there was none.</summary>
    public bool RunJob() => Invoke("qjs_execute_pending_job") != 0;

    /// <summary>The value's text, of which only as much is copied out as is over any cap, and its full size.</summary>
    public (string Start, int Bytes) Read(int value)
    {
        var address = Invoke("qjs_get_string_len", value, Scratch);
        var bytes = address is 0 ? throw ScriptFailures.Memory() : Memory.ReadInt32(Scratch);
        var start = Encoding.UTF8.GetString(Memory.GetSpan(address, Math.Min(bytes, 4 * ResultCap.MaxBytes)));
        Invoke("qjs_free_cstring", address);
        return (start, bytes);
    }

    public void Dispose() => _store.Dispose();

    private (int Address, int Length) Write(string text)
    {
        var length = Encoding.UTF8.GetByteCount(text);
        var address = Allocate(length + 1);
        Encoding.UTF8.GetBytes(text, Memory.GetSpan(address, length));
        Memory.WriteByte(address + length, 0);
        return (address, length);
    }

    private int Allocate(int bytes) =>
        Invoke("wasm_malloc", bytes) is not 0 and var address ? address : throw ScriptFailures.Memory();

    private int Invoke(string export, params ReadOnlySpan<ValueBox> arguments)
    {
        if (!_exports.TryGetValue(export, out var function))
        {
            _exports[export] = function = _instance.GetFunction(export)!;
        }

        return function.Invoke(arguments) as int? ?? 0;
    }
}
