using System.Runtime.CompilerServices;
using System.Threading.Channels;
using Microsoft.Extensions.AI;

namespace Parley.Inference.Caching;

/// <summary>
/// Lets identical requests follow one call as it streams. The call goes on until it ends or its last follower leaves.
/// </summary>
internal sealed class SharedCalls
{
    private readonly Dictionary<string, Call> _calls = [];

    public delegate IAsyncEnumerable<ChatResponseUpdate> Start(CancellationToken cancellation);

    /// <summary>Every update from the first, each with whether it is this follower that started the call.</summary>
    public async IAsyncEnumerable<(ChatResponseUpdate Update, bool IsOwn)> FollowAsync(
        string key, Start start, [EnumeratorCancellation] CancellationToken cancellation)
    {
        var updates = Channel.CreateUnbounded<ChatResponseUpdate>();
        Call? call;
        bool isOwn;
        lock (_calls)
        {
            isOwn = !_calls.TryGetValue(key, out call);
            _calls[key] = call ??= new();
            call.Updates.ForEach(update => updates.Writer.TryWrite(update));
            call.Followers.Add(updates.Writer);
        }

        try
        {
            if (isOwn)
            {
                call.Running = RunAsync(key, call, start);
            }

            await foreach (var update in updates.Reader.ReadAllAsync(cancellation))
            {
                yield return (update, isOwn);
            }
        }
        finally
        {
            if (Leave(key, call, updates.Writer))
            {
                // Once a user's requests have ended, an erasure takes it that nothing more will be stored for them.
                await call.Abandoned.CancelAsync();
                await call.Running;
            }
        }
    }

    private async Task RunAsync(string key, Call call, Start start)
    {
        Exception? failure = null;
        try
        {
            await foreach (var update in start(call.Abandoned.Token))
            {
                lock (_calls)
                {
                    call.Updates.Add(update);
                    call.Followers.ForEach(follower => follower.TryWrite(update));
                }
            }
        }
        catch (Exception exception)
        {
            failure = exception;
        }

        lock (_calls)
        {
            Forget(key, call);
            call.Followers.ForEach(follower => follower.TryComplete(failure));
        }
    }

    /// <summary>True for the last follower.</summary>
    private bool Leave(string key, Call call, ChannelWriter<ChatResponseUpdate> follower)
    {
        lock (_calls)
        {
            call.Followers.Remove(follower);
            return call.Followers.Count == 0 && Forget(key, call);
        }
    }

    private bool Forget(string key, Call call) => _calls.GetValueOrDefault(key) == call && _calls.Remove(key);

    private sealed class Call
    {
        public List<ChatResponseUpdate> Updates { get; } = [];

        public List<ChannelWriter<ChatResponseUpdate>> Followers { get; } = [];

        public CancellationTokenSource Abandoned { get; } = new();

        public Task Running { get; set; } = Task.CompletedTask;
    }
}
