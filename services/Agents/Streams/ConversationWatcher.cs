using System.Runtime.CompilerServices;
using System.Text.Json;
using Parley.Agents.Events;
using Parley.Agents.Runs;
using Parley.Contracts.Memory;
using Parley.ServiceDefaults.Http;
using Parley.ServiceDefaults.Identity;
using Parley.ServiceDefaults.Redis;

namespace Parley.Agents.Streams;

/// <summary>
/// Follows a conversation's turns, one after another, and merges in what Memory has to tell of it. A turn's cursor is
/// its place and an event's id.
/// </summary>
internal sealed class ConversationWatcher(
    RunStore runs, RunWatcher watcher, Escalations.EscalationsClient memory, SignedIdentity identity, Signals signals,
    IHostApplicationLifetime lifetime)
{
    private const int WholeTurn = int.MaxValue;
    private const int PollsPerCheck = 6;

    private static readonly TimeSpan Poll = TimeSpan.FromSeconds(5);

    /// <summary>Settles where the stream starts, so that a turn accepted after the response began is in it.</summary>
    public async Task<EventStream> OpenAsync(
        Caller caller, string id, ConversationCursor? after, CancellationToken cancellation)
    {
        var updates = await memory.ReadUpdatesAsync(new() { ConversationId = id }, identity.For(caller, cancellation));
        var (past, ended) = after is null ? await runs.PastTurnsAsync(caller, id, cancellation) : (0, []);
        var start = after ?? new(new(past, WholeTurn), updates.Latest);
        return new("conversation", WatchAsync(caller, id, start, ended, cancellation));
    }

    private static string WithRunId(StoredEvent stored, string run)
    {
        using var data = JsonDocument.Parse(stored.Data, new() { MaxDepth = WireJson.Options.MaxDepth });
        return data.RootElement.TryGetProperty("run_id", out _)
            ? stored.Data
            : $"{{\"run_id\":\"{run}\"{(stored.Data is "{}" ? "" : ",")}{stored.Data[1..]}";
    }

    private async IAsyncEnumerable<string> WatchAsync(
        Caller caller, string id, ConversationCursor start, long[] skipped,
        [EnumeratorCancellation] CancellationToken cancellation)
    {
        using var changed = signals.Listen(id);
        using var updates = new UpdateReader(memory, identity, signals, caller, id, start.Update);
        using var stop = CancellationTokenSource.CreateLinkedTokenSource(cancellation, lifetime.ApplicationStopping);

        // An id without data is no event, but a client that reconnects before its first one then misses no turn.
        yield return $"id: {start}\n\n";

        var (at, polls, signalled) = (start.Turn, 0, false);
        while (!stop.IsCancellationRequested)
        {
            // The updates are fetched first, so that a turn that came before one of them is found too.
            signalled &= !await updates.RefreshAsync(cancellation);
            var past = at.Minor == WholeTurn ? at.Major : at.Major - 1;
            var next = await runs.NextTurnAsync(caller, id, past, skipped, cancellation);
            if (updates.Take(at, before: next?.Run.CreatedAt) is [_, ..] frames)
            {
                yield return frames;
            }
            else if (next is var (place, run))
            {
                if (place != at.Major)
                {
                    at = new(place, 0);
                    yield return Frame("run.created", WireJson.Write(run), at);
                }

                var batches = watcher.WatchAsync(caller, run, at.Minor, untilWaiting: false, cancellation);
                await foreach (var events in batches)
                {
                    yield return string.Concat(
                        events.Select(stored => Frame(stored.Type, WithRunId(stored, run.Id), new(place, stored.Id))));
                    at = events is [.., var last] ? new(place, last.Id) : at;

                    // A turn can wait for a day, and the updates must not wait with it.
                    if (events is [])
                    {
                        await updates.RefreshAsync(cancellation);
                        yield return updates.Take(at, before: null);
                    }
                }

                (at, signalled) = (new(place, WholeTurn), false);
            }
            else if (updates.IsGone)
            {
                yield break;
            }
            else if (signalled)
            {
                // It brought no turn and no update, so it may be of a deletion.
                (updates.IsStale, signalled) = (true, false);
            }
            else
            {
                var wait = changed.WaitAsync(Poll, stop.Token);
                await ((Task)wait).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
                signalled = wait is { IsCompletedSuccessfully: true, Result: true };

                // A signal can be lost, which matters most while an operator is writing.
                updates.IsStale |= !signalled && (updates.IsEscalated || ++polls % PollsPerCheck == 0);
                yield return "";
            }
        }

        string Frame(string name, string data, Cursor turn) =>
            EventStream.Frame(name, data, new ConversationCursor(turn, updates.Position));
    }
}
