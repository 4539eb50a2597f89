using System.Collections.Concurrent;

namespace Parley.Tools.JavaScript;

/// <summary>
/// A running script holds its thread, and needs more stack than a pool thread is sure to have. There are as many of
/// these as scripts have run at once, and the one that was used last goes first, while its stack is still in cache.
/// </summary>
internal sealed class ScriptThreads : IDisposable
{
    private readonly ConcurrentStack<BlockingCollection<Action>> _idle = new();

    public Task<T> RunAsync<T>(Func<T> work)
    {
        var done = new TaskCompletionSource<T>(TaskCreationOptions.RunContinuationsAsynchronously);
        var inbox = _idle.TryPop(out var idle) ? idle : StartThread();
        inbox.Add(() =>
        {
            try
            {
                var result = work();
                _idle.Push(inbox);
                done.SetResult(result);
            }
            catch (Exception failure)
            {
                _idle.Push(inbox);
                done.SetException(failure);
            }
        });
        return done.Task;
    }

    public void Dispose()
    {
        while (_idle.TryPop(out var inbox))
        {
            inbox.CompleteAdding();
        }
    }

    private static BlockingCollection<Action> StartThread()
    {
        var inbox = new BlockingCollection<Action>();

        // Unsafe only in that the thread does not keep the context of the request that happened to start it.
        new Thread(Serve, 4 * QuickJsEngine.MaxStackBytes) { IsBackground = true, Name = "Sandbox" }.UnsafeStart();
        return inbox;

        void Serve()
        {
            foreach (var work in inbox.GetConsumingEnumerable())
            {
                work();
            }
        }
    }
}
