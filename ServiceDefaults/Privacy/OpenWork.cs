using System.Collections.Concurrent;

namespace Parley.ServiceDefaults.Privacy;

/// <summary>The requests and jobs that this replica is working on for users, so that an erasure can end them.</summary>
public sealed class OpenWork
{
    private readonly ConcurrentDictionary<Entry, bool> _open = [];

    /// <summary>Until the result is disposed, an erasure of the user waits. Null for no user.</summary>
    /// <param name="tenant">The user's.</param>
    /// <param name="user">Whose data the work may write.</param>
    /// <param name="stop">Hastens its end. It must not block, and is never called after the disposal.</param>
    public IDisposable? Begin(string tenant, string? user, Action? stop = null)
    {
        if (user is null or "")
        {
            return null;
        }

        var entry = new Entry(this, tenant, user, stop);
        _open[entry] = true;
        return entry;
    }

    internal Task EndAsync(IsErased isErased) => Task.WhenAll(
        _open.Keys.Where(entry => isErased(entry.Tenant, entry.User)).Select(entry => entry.EndAsync()));

    private sealed class Entry(OpenWork work, string tenant, string user, Action? stop) : IDisposable
    {
        private readonly TaskCompletionSource _ended = new(TaskCreationOptions.RunContinuationsAsynchronously);

        public string Tenant => tenant;

        public string User => user;

        // Under the lock, because a request's context goes on to serve the next request of its connection.
        public Task EndAsync()
        {
            lock (_ended)
            {
                if (!_ended.Task.IsCompleted)
                {
                    stop?.Invoke();
                }
            }

            return _ended.Task;
        }

        public void Dispose()
        {
            work._open.TryRemove(this, out _);
            lock (_ended)
            {
                _ended.TrySetResult();
            }
        }
    }
}
