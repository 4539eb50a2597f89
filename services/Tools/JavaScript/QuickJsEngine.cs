using Wasmtime;

namespace Parley.Tools.JavaScript;

/// <summary>QuickJS, compiled once from WebAssembly while the service already answers.</summary>
internal sealed partial class QuickJsEngine : BackgroundService
{
    public const int MaxStackBytes = 1536 * 1024;
    public const int MaxMemoryBytes = 64 * 1024 * 1024;

    private readonly Engine _engine = new(new Config()
        .WithEpochInterruption(true)
        .WithMaximumStackSize(MaxStackBytes)
        .WithMacosMachPorts(false));

    private readonly Lazy<Task<(Linker Linker, Module Module, Snapshot Snapshot)>> _compiled;
    private readonly TimeProvider _time;
    private readonly ILogger _log;

    public QuickJsEngine(TimeProvider time, ILogger<QuickJsEngine> log)
    {
        (_time, _log) = (time, log);
        _compiled = new(() => Task.Factory.StartNew(
            Compile, CancellationToken.None, TaskCreationOptions.LongRunning, TaskScheduler.Default));
    }

    public Task Compiled => _compiled.Value;

    public Prelude Prelude => _compiled.Value.GetAwaiter().GetResult().Snapshot.Prelude;

    /// <summary>An instance that shares nothing with any other.</summary>
    public QuickJs Instantiate(ScriptHost host)
    {
        var (linker, module, snapshot) = _compiled.Value.GetAwaiter().GetResult();
        return Instantiate(linker, module, host, snapshot);
    }

    /// <summary>Makes each running script look at its token, and stop if that is cancelled.</summary>
    public void Interrupt() => _engine.IncrementEpoch();

    protected override Task ExecuteAsync(CancellationToken cancellation) => Compiled.WaitAsync(cancellation);

    private QuickJs Instantiate(Linker linker, Module module, ScriptHost host, Snapshot? snapshot)
    {
        var store = new Store(_engine);
        try
        {
            store.SetLimits(memorySize: MaxMemoryBytes);

            // Wasmtime checks the epoch in every loop, so this also stops a regular expression or a sort.
            store.SetEpochDeadline(1);
            store.SetEpochDeadlineCallback(_ =>
            {
                host.Cancellation.ThrowIfCancellationRequested();
                return 1;
            });
            var js = new QuickJs(store, linker.Instantiate(store, module), host);
            snapshot?.CopyTo(js);
            return js;
        }
        catch
        {
            store.Dispose();
            throw;
        }
    }

    private (Linker, Module, Snapshot) Compile()
    {
        var started = _time.GetTimestamp();
        using var wasm = typeof(QuickJsEngine).Assembly.GetManifestResourceStream("quickjs.wasm")!;
        var module = Module.FromStream(_engine, "quickjs", wasm);
        var linker = Imports.Link(_engine, module);
        using var first = Instantiate(linker, module, new(_time, CancellationToken.None) { Fixed = (0, 0) }, null);
        var snapshot = new Snapshot(first);

        var took = _time.GetElapsedTime(started);
        LogCompiled(_log, (int)took.TotalMilliseconds);
        return (linker, module, snapshot);
    }

    [LoggerMessage(LogLevel.Information, "Compiled the JavaScript engine in {Milliseconds} ms")]
    private static partial void LogCompiled(ILogger log, int milliseconds);
}
