using Parley.ServiceDefaults.Database;
using Parley.ServiceDefaults.Errors;
using Parley.ServiceDefaults.Http;
using Parley.ServiceDefaults.Identity;
using Parley.ServiceDefaults.Jobs;
using Parley.ServiceDefaults.Privacy;
using Parley.ServiceDefaults.Redis;

namespace Parley.Gateway.Users;

internal sealed class ErasureStore(
    Db db, JobQueue<ErasureOrder> queue, ErasedUsers erased, Signals signals, IHostApplicationLifetime lifetime)
{
    private const string Select =
        """
        select id, case when completed_at is null then 'running' else 'completed' end as status, key_id, requested_at,
               completed_at, erased, (select last_error from jobs where jobs.id = erasures.id collate "default")
        from erasures where tenant = @Tenant
        """;

    private static readonly TimeSpan Poll = TimeSpan.FromSeconds(1);

    /// <summary>Returns the erasure's id. One that is under way for the same user is joined.</summary>
    public async Task<string> BeginAsync(Caller caller, string user, CancellationToken cancellation)
    {
        var fresh = NewIds.Fresh("erasure");
        await using var transaction = await db.BeginAsync(cancellation);
        var id = await transaction.SingleAsync<string>(
            """
            insert into erasures (id, tenant, digest, key_id) values (@fresh, @Tenant, @digest, @KeyId)
            on conflict (digest) where completed_at is null do update set digest = excluded.digest
            returning id
            """,
            new { fresh, caller.Tenant, caller.KeyId, digest = erased.DigestOf(caller.Tenant, user) }, cancellation);
        if (id == fresh)
        {
            await queue.EnqueueInLaneAsync(transaction, caller, id, lane: id, new(user), cancellation);
            await transaction.CommitAsync();
        }

        return id;
    }

    public async Task<Receipt> WaitAsync(Caller caller, string id, CancellationToken cancellation)
    {
        using var completed = signals.Listen(id);
        while (!lifetime.ApplicationStopping.IsCancellationRequested)
        {
            var receipt = await DatabaseOutage.OrDefaultAsync(GetAsync(caller, id, cancellation));
            if (receipt?.CompletedAt is not null)
            {
                return receipt;
            }

            await completed.WaitAsync(Poll, cancellation);
        }

        throw new ProblemException(
            503, Problems.UnavailableCode, $"The gateway is stopping. The erasure goes on: see /v1/erasures/{id}.");
    }

    public async Task<Receipt> GetAsync(Caller caller, string id, CancellationToken cancellation) =>
        await db.FindAsync<Receipt>($"{Select} and id = @id", new { caller.Tenant, id }, cancellation)
        ?? throw Problems.NotFound("erasure", id);

    public async Task<Page<Receipt>> ListAsync(
        Caller caller, string? user, Paging paging, CancellationToken cancellation)
    {
        var receipts = await db.ListAsync<Receipt>(
            $"""
            {Select} {(user is null ? "" : "and digest = @digest")}
                {(paging.After is null or "" ? "" : "and id < @After")}
            order by id desc limit @fetch
            """,
            new
            {
                caller.Tenant,
                digest = erased.DigestOf(caller.Tenant, user ?? ""),
                paging.After,
                fetch = paging.Fetch(),
            },
            cancellation);
        return paging.ToPage(receipts, receipt => receipt.Id);
    }
}
