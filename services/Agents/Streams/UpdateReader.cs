using System.Text;
using Grpc.Core;
using Parley.Contracts.Memory;
using Parley.ServiceDefaults.Errors;
using Parley.ServiceDefaults.Identity;
using Parley.ServiceDefaults.Redis;

namespace Parley.Agents.Streams;

/// <summary>
/// One stream's reader of what happens in a conversation outside its runs. It asks Memory only when there is a reason
/// to, so a turn costs no call.
/// </summary>
internal sealed class UpdateReader(
    Escalations.EscalationsClient memory, SignedIdentity identity, Signals signals, Caller caller, string conversation,
    long position) : IDisposable
{
    private readonly Signals.Listener _updated = signals.Listen(TopicOf(conversation));
    private readonly Queue<ConversationUpdate> _unsent = [];

    /// <summary>That of the last update that was sent.</summary>
    public long Position { get; private set; } = position;

    /// <summary>Memory may have more, and is asked when all that was fetched has been sent.</summary>
    public bool IsStale { get; set; } = true;

    public bool IsEscalated { get; private set; }

    /// <summary>The conversation has been deleted.</summary>
    public bool IsGone { get; private set; }

    public static string TopicOf(string conversation) => $"{conversation}:updates";

    /// <summary>True when there was a reason to ask Memory.</summary>
    public async Task<bool> RefreshAsync(CancellationToken cancellation)
    {
        IsStale |= await _updated.WaitAsync(TimeSpan.Zero, cancellation);
        if (!IsStale || _unsent.Count > 0)
        {
            return false;
        }

        await FetchAsync(cancellation);
        return true;
    }

    /// <summary>The fetched updates as events, without those that came at or after a time.</summary>
    public string Take(Cursor turn, DateTime? before)
    {
        var frames = new StringBuilder();
        while (_unsent.TryPeek(out var update) && !(update.At.ToDateTime() >= before))
        {
            Position = _unsent.Dequeue().Position;
            frames.Append(EventStream.Frame(update.Type, update.Data, new ConversationCursor(turn, Position)));
        }

        return frames.ToString();
    }

    public void Dispose() => _updated.Dispose();

    private async Task FetchAsync(CancellationToken cancellation)
    {
        try
        {
            var reply = await memory.ReadUpdatesAsync(
                new() { ConversationId = conversation, After = Position }, identity.For(caller, cancellation));
            foreach (var update in reply.Updates)
            {
                _unsent.Enqueue(update);
            }

            (IsStale, IsEscalated) = (reply.Updates is [.., var last] && last.Position < reply.Latest, reply.Escalated);
        }
        catch (RpcException refused) when (!cancellation.IsCancellationRequested)
        {
            // While Memory is away, nothing can be added or deleted, and the reader stays stale.
            IsGone = Problems.From(refused)?.Code is Problems.NotFoundCode;
        }
    }
}
