using Parley.ServiceDefaults.Identity;
using Parley.Tools.Capacity;
using Parley.Tools.Registry;

namespace Parley.Tools.JavaScript;

internal static class SandboxSetup
{
    public static void AddSandbox(this WebApplicationBuilder builder) => builder.Services
        .AddSingleton<IToolKind, JavaScriptKind>()
        .AddSingleton<Sandbox>()
        .AddSingleton<QuickJsEngine>()
        .AddHostedService(services => services.GetRequiredService<QuickJsEngine>());
}

/// <summary>Runs the steps of scripts, a limited number at once, and stops those that are cancelled.</summary>
internal sealed class Sandbox(QuickJsEngine engine, TimeProvider time) : IDisposable
{
    private const int MaxRunning = 16;
    private const int MaxWaitingInTenant = 1000;
    private const int MaxSuspendedMiB = 1024;

    private static readonly TimeSpan InterruptInterval = TimeSpan.FromMilliseconds(10);

    private readonly ScriptThreads _threads = new();

    private readonly FairShares _places =
        new(MaxRunning, MaxWaitingInTenant, "Too many scripts are waiting to run. Try again shortly.");

    // Nothing queues for this, since a script in the queue would hold its memory all the same.
    private readonly FairShares _suspended = new(
        MaxSuspendedMiB, maxWaitingInTenant: 0,
        "The script was stopped, because too many others are waiting for their tools. Its earlier calls were made.");

    public Task<T> StepAsync<T>(Caller caller, Script script, Func<T> step) => _places.HoldAsync(
        caller, 1,
        async () =>
        {
            var running = _threads.RunAsync(() => script.Step(step));
            await ((Task)running.WaitAsync(script.Cancellation)).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);

            // More than once, since a script that is just answering another's interrupt misses the next.
            using var interrupts = running.IsCompleted
                ? null
                : time.CreateTimer(_ => engine.Interrupt(), null, TimeSpan.Zero, InterruptInterval);
            return await running;
        },
        script.Cancellation);

    /// <summary>
    /// Counts a script's memory between steps. It has no place meanwhile, since the tools it waits for may need one.
    /// </summary>
    public Task<T> SuspendAsync<T>(Caller caller, long bytes, Func<Task<T>> meanwhile) =>
        _suspended.HoldAsync(caller, (int)Math.Ceiling(bytes / 1048576.0), meanwhile, CancellationToken.None);

    public void Dispose()
    {
        _threads.Dispose();
        _places.Dispose();
        _suspended.Dispose();
    }
}
