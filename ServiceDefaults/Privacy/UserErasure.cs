using System.Security.Cryptography;
using Parley.ServiceDefaults.Database;

namespace Parley.ServiceDefaults.Privacy;

/// <summary>One pass of an erasure over this service.</summary>
public sealed class UserErasure(
    Db db, UserTables tables, ErasureWatch replicas, IEnumerable<IUserEraser> erasers, Tallies tallies,
    TimeProvider time)
{
    private const int Batch = 1000;

    // A row with bytes can be a file of many megabytes.
    private const int BatchOfFiles = 100;

    private static readonly TimeSpan LockWait = TimeSpan.FromMilliseconds(20);

    /// <summary>Returns, by kind, what this pass and the earlier ones have erased.</summary>
    public async Task<Dictionary<string, long>> PassAsync(Erasure erasure, CancellationToken cancellation)
    {
        var all = await tables.ListAsync(cancellation);
        var salt = RandomNumberGenerator.GetHexString(32);

        // Or the next job would start as each is stopped. A request can add one until it has ended, so they come again.
        var jobs = all.Single(table => table.Shape.Name == UserTables.Jobs);
        await EraseAsync(erasure, jobs.Shape, jobs.Rule, salt, cancellation);
        await replicas.AnnounceAsync(erasure, cancellation);

        foreach (var (shape, rule) in all)
        {
            await EraseAsync(erasure, shape, rule, salt, cancellation);
        }

        foreach (var eraser in erasers)
        {
            await eraser.EraseAsync(erasure, cancellation);
        }

        return await tallies.ReadAsync(erasure.Id, cancellation);
    }

    private async Task EraseAsync(
        Erasure erasure, TableShape shape, UserTable rule, string salt, CancellationToken cancellation)
    {
        var (table, size) = (TableShape.Quote(shape.Name), shape.Opaque is [] ? Batch : BatchOfFiles);
        var rows = $"from {table} where ({rule.Rows}) and not ({rule.Spared})";

        // Waiting for a locked row could deadlock with a statement that writes for many users, and fail them all.
        var statement =
            $"""
            {(rule.Anonymize is null ? $"delete from {table}" : $"update {table} set {rule.Anonymize}")}
            where ctid = any(array(select ctid {rows} limit {size} for update skip locked)) returning 1
            """;
        while (await db.SingleAsync<bool>($"select exists (select {rows})", erasure, cancellation))
        {
            if (await Tallies.CountAsync(db, erasure, shape.Name, statement, cancellation, salt) == 0)
            {
                await Task.Delay(LockWait, time, cancellation);
            }
        }
    }
}
