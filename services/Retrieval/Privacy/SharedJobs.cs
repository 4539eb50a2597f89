using Parley.ServiceDefaults.Database;
using Parley.ServiceDefaults.Privacy;

namespace Parley.Retrieval.Privacy;

/// <summary>
/// What a key added to a shared collection while it acted for the user is the tenant's. Its job goes on for no user,
/// or the document would stay pending for ever.
/// </summary>
internal sealed class SharedJobs(Db db) : IUserEraser
{
    /// <summary>On <c>jobs</c>: it is not for one of the user's own documents.</summary>
    public const string Condition =
        "not exists (select from documents where revision = (payload->>'revision')::bigint and user_id = @User)";

    public Task EraseAsync(Erasure erasure, CancellationToken cancellation) => Tallies.CountAsync(
        db, erasure, "jobs",
        $$"""
        update jobs
        set user_id = '', caller = (caller::jsonb - 'variables' || '{"user": null}')::json,
            fence = fence + 1, leased_until = null
        where {{UserTable.Owned}} returning 1
        """,
        cancellation);
}
