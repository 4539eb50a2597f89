using Parley.Agents.Loop;
using Parley.Agents.Streams;
using Parley.Contracts.Feed;
using Parley.Contracts.Memory;
using Parley.ServiceDefaults.Database;
using Parley.ServiceDefaults.Feeds;
using Parley.ServiceDefaults.Jobs;
using Parley.ServiceDefaults.Redis;

namespace Parley.Agents.Escalation;

/// <summary>Wakes a conversation's streams on every replica, and stops a run that a person has taken over.</summary>
internal sealed class EscalationFeed(JobQueue<RunOrder> queue, Signals signals) : IFeedHandler
{
    public async Task HandleAsync(FeedEntry entry, Transaction transaction, CancellationToken cancellation)
    {
        if (entry.Type is EscalationTerms.MessageCreated or EscalationTerms.StatusChanged)
        {
            transaction.AfterCommit(() => signals.Raise(UpdateReader.TopicOf(entry.Subject), entry.Subject));
        }
        else if (entry.Type is EscalationTerms.TurnInterrupted)
        {
            // One that waits for an answer would also hold up every later message of the user's.
            await queue.RequestCancelAsync(transaction, [entry.Subject], cancellation);
        }
    }
}
