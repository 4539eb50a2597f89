using Parley.ServiceDefaults.Database;

namespace Parley.ServiceDefaults.Privacy;

/// <summary>What each erasure has removed from this service so far.</summary>
public sealed class Tallies(Db db)
{
    private const string Adding =
        "on conflict (erasure, kind) do update set count = erasure_tallies.count + excluded.count";

    /// <summary>Runs a statement that returns a row for each thing that it erases, and counts them with it.</summary>
    public static Task<int> CountAsync(
        Sql sql, Erasure erasure, string kind, string statement, CancellationToken cancellation, string salt = "") =>
        sql.SingleAsync<int>(
            $"""
            with erased as ({statement}),
            tallied as (
                insert into erasure_tallies select @Id, @kind, count(*) from erased having count(*) > 0 {Adding})
            select count(*)::int from erased
            """,
            new { erasure.Id, erasure.Tenant, erasure.User, kind, Salt = salt }, cancellation);

    /// <summary>For what was erased outside the database.</summary>
    public Task AddAsync(string erasure, string kind, long count, CancellationToken cancellation) => count == 0
        ? Task.CompletedTask
        : db.ExecuteAsync(
            $"insert into erasure_tallies values (@erasure, @kind, @count) {Adding}", new { erasure, kind, count },
            cancellation);

    internal async Task<Dictionary<string, long>> ReadAsync(string erasure, CancellationToken cancellation) =>
        (await db.ListAsync<(string, long)>(
            "select kind, count from erasure_tallies where erasure = @erasure", new { erasure }, cancellation))
        .ToDictionary();
}
