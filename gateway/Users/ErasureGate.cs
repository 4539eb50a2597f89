using System.Runtime.CompilerServices;
using Parley.ServiceDefaults.Database;
using Parley.ServiceDefaults.Errors;
using Parley.ServiceDefaults.Identity;
using Parley.ServiceDefaults.Privacy;

namespace Parley.Gateway.Users;

/// <summary>
/// Keeps a user out while they are being erased, and their earlier tokens for good. For anybody who has not been erased
/// lately, it asks only the replica's memory.
/// </summary>
internal sealed class ErasureGate(Db db, ErasedUsers erased, OpenWork work)
{
    private readonly ConditionalWeakTable<ErasedUser, object?> _completed = [];

    public async Task InvokeAsync(HttpContext http, RequestDelegate next)
    {
        using var open = http.Features.Get<Caller>() is { User: not null } caller
            ? await EnterAsync(http, caller)
            : null;
        await next(http);
    }

    /// <summary>Admits a request on the caller's user. Until the result is disposed, an erasure cuts it off.</summary>
    public async ValueTask<IDisposable?> EnterAsync(HttpContext http, Caller caller)
    {
        var known = erased.Find(caller.Tenant, caller.User);
        if (known is not null)
        {
            await AdmitAsync(caller, known, http.RequestAborted);
        }

        // In this order, so that an erasure that begins just now either finds the request or is found here.
        var open = work.Begin(caller.Tenant, caller.User, http.Abort);
        if (erased.Find(caller.Tenant, caller.User) is { } latest && latest != known)
        {
            open?.Dispose();
            throw UnderWay();
        }

        return open;
    }

    private static ProblemException UnderWay() =>
        new(409, "erasure_in_progress", "This user is being erased. Try again when that is done.");

    private async Task AdmitAsync(Caller caller, ErasedUser user, CancellationToken cancellation)
    {
        // A token of an earlier version has no time. An events token has none either, but opens a run that is gone.
        if (caller.IssuedAt <= user.ErasedAt || caller is { IsToken: true, IssuedAt: null, RunId: null })
        {
            throw Problems.Unauthorized("The token's user has been erased since it was made. Get a new one.");
        }

        if (!_completed.TryGetValue(user, out _))
        {
            if (await db.FindAsync<bool>(
                "select completed_at is null from erasures where id = @Erasure", new { user.Erasure }, cancellation))
            {
                throw UnderWay();
            }

            _completed.TryAdd(user, null);
        }
    }
}
