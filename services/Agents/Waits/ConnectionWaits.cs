using Parley.Agents.Events;
using Parley.Agents.Runs;
using Parley.Contracts.Feed;
using Parley.ServiceDefaults.Database;
using Parley.ServiceDefaults.Feeds;

namespace Parley.Agents.Waits;

/// <summary>
/// Lets runs go on when a connection is made. One that waits is answered, and one that is at work is left a notice,
/// which it reads if it comes to wait. Both happen under one lock, so no run falls between the two.
/// </summary>
internal sealed class ConnectionWaits(RunResumer resumer) : IFeedHandler
{
    // A called agent gets its answers through its caller.
    private const string Concerned =
        """
        from jobs join runs using (id, tenant, user_id)
        where tenant = @Tenant and @User in ('', user_id) and parent_id is null
        """;

    public async Task HandleAsync(FeedEntry entry, Transaction transaction, CancellationToken cancellation)
    {
        if (entry.Type != "connection.ready")
        {
            return;
        }

        var made = new { entry.Tenant, entry.User, entry.Subject };
        await LockAsync(transaction, entry.Tenant, cancellation);
        await transaction.ExecuteAsync(
            $"""
            insert into connection_notices (run_id, connection, tenant, user_id)
            select id, @Subject, tenant, user_id {Concerned} and run_at is not null for key share of jobs
            on conflict do nothing
            """,
            made, cancellation);
        var waiting = await transaction.ListAsync<string>(
            $"""
            select id {Concerned} and run_at is null and exists (
                select from json_array_elements(outcome -> 'pending') as call where call ->> 'connection' = @Subject)
            order by id
            """,
            made, cancellation);
        foreach (var run in waiting)
        {
            await AnswerAsync(transaction, run, [entry.Subject], cancellation);
        }
    }

    /// <summary>Call this before anything else in the transaction that makes a run wait for a connection.</summary>
    public static Task LockAsync(Transaction transaction, string tenant, CancellationToken cancellation) =>
        transaction.ExecuteAsync(
            "select pg_advisory_xact_lock(hashtextextended('connections ' || @tenant, 0))", new { tenant },
            cancellation);

    /// <summary>Call this last in that transaction.</summary>
    public async Task ReadNoticesAsync(Transaction transaction, Run run, CancellationToken cancellation)
    {
        var made = await transaction.ListAsync<string>(
            "delete from connection_notices where run_id = @Id returning connection", new { run.Id }, cancellation);
        if (made is [_, ..])
        {
            await AnswerAsync(transaction, run.Id, made, cancellation);
        }
    }

    private Task<bool> AnswerAsync(
        Transaction transaction, string run, IReadOnlyList<string> made, CancellationToken cancellation) =>
        resumer.TryAnswerAsync(
            transaction, run,
            pending => pending.Where(call => made.Contains(call.Connection))
                .Select(call => new CallConnected(call.CallId)),
            cancellation);
}
