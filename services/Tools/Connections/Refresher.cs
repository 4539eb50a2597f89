using System.Collections.Concurrent;
using Parley.ServiceDefaults.Database;

namespace Parley.Tools.Connections;

/// <summary>
/// Refreshes a grant once, however many calls and replicas ask. Calls in one process share a task, which none of them
/// can cancel. Replicas take a lease in the grant's row, so no transaction is open while the provider answers.
/// </summary>
internal sealed class Refresher(
    ConnectionStore connections, GrantStore grants, GrantVault vault, TokenEndpoint endpoint, TimeProvider time)
    : IHostedService
{
    private static readonly TimeSpan Lease = TokenEndpoint.Timeout + TimeSpan.FromSeconds(10);
    private static readonly TimeSpan Pause = TimeSpan.FromMilliseconds(100);

    private readonly ConcurrentDictionary<string, Lazy<Task<TokenReply?>>> _running = [];

    /// <summary>Null once the grant that was read has been replaced or ended, and otherwise why it was not.</summary>
    public Task<TokenReply?> RefreshAsync(Account account) =>
        _running.GetOrAdd(Convert.ToBase64String(account.Secret!), key => new(() => RunAsync(key, account))).Value;

    public Task StartAsync(CancellationToken cancellation) => Task.CompletedTask;

    /// <summary>A refresh token that has been spent is lost unless its successor is stored.</summary>
    public async Task StopAsync(CancellationToken cancellation)
    {
        Task all = Task.WhenAll(_running.Values.Select(refresh => refresh.Value));
        await all.WaitAsync(cancellation).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
    }

    private async Task<TokenReply?> RunAsync(string key, Account account)
    {
        try
        {
            var grant = vault.Open(account);
            var started = time.GetTimestamp();
            while (!await grants.TryLeaseAsync(account, Lease, CancellationToken.None))
            {
                var now = await connections.FindAsync(
                    account.Tenant, account.User, account.Name, CancellationToken.None);
                if (now?.Secret is not { } secret || !secret.SequenceEqual(account.Secret))
                {
                    return null;
                }

                if (time.GetElapsedTime(started) > 2 * Lease)
                {
                    return new Outage("it gave no answer");
                }

                await Task.Delay(Pause, time);
            }

            return await AskAsync(account, grant);
        }
        finally
        {
            _running.TryRemove(key, out _);
        }
    }

    private async Task<TokenReply?> AskAsync(Account account, Grant grant)
    {
        var asked = time.GetUtcNow();
        var reply = await endpoint.RefreshAsync(account, grant);
        if (reply is Refusal refusal && EndsGrant(account, refusal))
        {
            await grants.EndAsync(account, CancellationToken.None);
            return null;
        }

        await ReleaseAsync(account, reply is Tokens tokens ? grant.With(tokens, asked) : null);
        return reply is Tokens ? null : reply;
    }

    // A fault in the tenant's client is the operator's to mend, and must not sign every user out.
    private static bool EndsGrant(Account account, Refusal refusal) =>
        account.Connection.Kind is ConnectionKind.OauthAuthorizationCode
            ? refusal.EndsGrant
            : account.IsPersonal && (refusal.EndsGrant || refusal.Error is "invalid_client");

    // The new refresh token exists nowhere else, so it is worth waiting for the database to come back.
    private async Task ReleaseAsync(Account account, Grant? refreshed)
    {
        using var giveUp = new CancellationTokenSource(Lease, time);
        await DatabaseOutage.RideOutAsync(
            () => grants.ReleaseAsync(account, refreshed, CancellationToken.None), giveUp.Token);
    }
}
