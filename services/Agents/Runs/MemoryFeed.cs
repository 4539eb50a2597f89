using Parley.Agents.Escalation;
using Parley.Contracts.Feed;
using Parley.ServiceDefaults.Database;
using Parley.ServiceDefaults.Feeds;

namespace Parley.Agents.Runs;

/// <summary>A service has one cursor in a feed, so all that act on Memory's share a transaction.</summary>
internal sealed class MemoryFeed(DeletedConversations deleted, EscalationFeed escalations) : IFeedHandler
{
    public async Task HandleAsync(FeedEntry entry, Transaction transaction, CancellationToken cancellation)
    {
        await deleted.HandleAsync(entry, transaction, cancellation);
        await escalations.HandleAsync(entry, transaction, cancellation);
    }
}
