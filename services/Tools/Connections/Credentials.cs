using Parley.ServiceDefaults.Egress;
using Parley.ServiceDefaults.Errors;
using Parley.ServiceDefaults.Http;
using Parley.ServiceDefaults.Identity;
using Parley.Tools.Calls;
using Parley.Tools.Secrets;

namespace Parley.Tools.Connections;

/// <summary>What a connection adds to a request.</summary>
internal sealed record Credential(
    IReadOnlyDictionary<string, string> Headers, IReadOnlyDictionary<string, string> Query)
{
    public bool IsSameAs(Credential other) => Headers.SequenceEqual(other.Headers) && Query.SequenceEqual(other.Query);
}

/// <summary>Where a person makes a connection. There is no address when only an operator can.</summary>
internal sealed record SignIn(string Connection, string Integration, string? Url);

/// <summary>Gives each call the credential of its caller, or of its caller's tenant.</summary>
internal sealed class Credentials(
    ConnectionStore connections, GrantStore grants, GrantVault vault, Refresher refresher, SignInLinks links,
    TimeProvider time)
{
    /// <summary>How long a call waits for a refresh when the token that it has is still good.</summary>
    private static readonly TimeSpan Patience = TimeSpan.FromSeconds(2);

    /// <summary>Checks the <c>connection</c> of a definition, and returns what people call its system.</summary>
    public async Task<string?> CheckAsync(
        Caller caller, string? connection, FieldErrors errors, CancellationToken cancellation)
    {
        var account = Names.IsValid(connection) ? await connections.FindAsync(caller, connection, cancellation) : null;
        errors.Check(
            "connection", connection is null || account is not null,
            "names no connection. Make it first, with PUT /v1/connections/{name}");
        return account?.Connection.Integration;
    }

    /// <summary>The connections that the tenant has made, and those that each of its users makes.</summary>
    public Task<IReadOnlyList<string>> ConnectedAsync(Caller caller, CancellationToken cancellation) =>
        connections.ConnectedAsync(caller, cancellation);

    /// <summary>Null when nobody has to sign in before the caller can use the connection.</summary>
    public async Task<SignIn?> MissingAsync(Caller caller, string connection, CancellationToken cancellation) =>
        await connections.FindAsync(caller, connection, cancellation)
            is { IsConnected: false, LacksUser: false } account
            ? SignInTo(account)
            : null;

    /// <exception cref="ToolFailure">It does not exist, cannot be refreshed, or needs a sign-in.</exception>
    public async Task<Credential> GetAsync(
        Caller caller, string connection, Uri target, Revealed revealed, CancellationToken cancellation)
    {
        var (account, grant) = await ReadAsync(caller, connection, target, revealed, cancellation);
        if (!grant.IsDue(time.GetUtcNow()))
        {
            return account.Connection.Present(grant);
        }

        var refresh = refresher.RefreshAsync(account);
        if (grant.HasLiveToken(time.GetUtcNow() + Patience))
        {
            await Task.WhenAny(refresh, Task.Delay(Patience, time, cancellation));
            if (!refresh.IsCompletedSuccessfully || await refresh is not null)
            {
                return account.Connection.Present(grant);
            }
        }

        return await AfterAsync(refresh, caller, account, target, revealed, cancellation);
    }

    /// <summary>After a 401: a credential to send the request with once more, or null when there is no other.</summary>
    /// <exception cref="ToolFailure">As for <see cref="GetAsync"/>.</exception>
    public async Task<Credential?> RenewAsync(
        Caller caller, string connection, Uri target, Credential rejected, Revealed revealed,
        CancellationToken cancellation)
    {
        var (account, grant) = await ReadAsync(caller, connection, target, revealed, cancellation);
        if (!account.Connection.Present(grant).IsSameAs(rejected))
        {
            return await GetAsync(caller, connection, target, revealed, cancellation);
        }

        if (grant.CanRefresh())
        {
            return await AfterAsync(refresher.RefreshAsync(account), caller, account, target, revealed, cancellation);
        }

        // A user is asked for another. The tenant's stays, or one stray 401 would stop everybody's calls.
        if (!account.IsPersonal)
        {
            return null;
        }

        await grants.EndAsync(account, cancellation);
        return await GetAsync(caller, connection, target, revealed, cancellation);
    }

    private async Task<Credential> AfterAsync(
        Task<TokenReply?> refresh, Caller caller, Account account, Uri target, Revealed revealed,
        CancellationToken cancellation)
    {
        if (await refresh.WaitAsync(cancellation) is { } failure)
        {
            throw Explain(account.Connection, failure);
        }

        // However soon the new token is due, it is used. There is none if a new client secret has just been set.
        (account, var grant) = await ReadAsync(caller, account.Name, target, revealed, cancellation);
        return grant.CanRefresh() && grant.AccessToken is null
            ? await GetAsync(caller, account.Name, target, revealed, cancellation)
            : account.Connection.Present(grant);
    }

    private async Task<(Account, Grant)> ReadAsync(
        Caller caller, string name, Uri target, Revealed revealed, CancellationToken cancellation)
    {
        var account = await connections.FindAsync(caller, name, cancellation) switch
        {
            null => throw ToolFailure.NotMade("connection_not_found", $"There is no connection \"{name}\"."),
            { Connection: var defined } when !defined.Reaches(target) => throw ToolFailure.NotMade(
                "origin_not_allowed", $"The tool's server is not among the origins of the connection \"{name}\"."),
            { LacksUser: true } => throw ToolFailure.NotMade(
                "user_required", $"Each user makes the connection \"{name}\", and this call acts for no user."),
            { IsConnected: false } missing => throw ToolFailure.NeedsSignIn(SignInTo(missing)),
            var connected => connected,
        };
        try
        {
            if (vault.OpenClientSecret(account) is { } secret)
            {
                revealed.Add(secret);
            }

            var grant = vault.Open(account);
            grant.AddTo(revealed);
            return (account, grant);
        }
        catch (ProblemException unreadable)
        {
            throw ToolFailure.NotMade(unreadable.Code, unreadable.Message);
        }
    }

    private SignIn SignInTo(Account account) => new(
        account.Name, account.Connection.Integration,
        account.IsPersonal ? links.Create(account, SignInLinks.ForRuns).Url : null);

    private static ToolFailure Explain(Connection connection, TokenReply failure) => failure switch
    {
        Outage outage => new(
            "connection_unavailable",
            $"The tool did not run, because {connection.Integration} issued no token: {outage.Reason}. Try later.")
        {
            IsPassing = true,
            HadNoEffect = true,
            RetryAfter = outage.RetryAfter,
        },
        Blocked blocked => ToolFailure.NotMade(EgressRefusedException.Code, blocked.Reason),
        _ => ToolFailure.NotMade(
            "connection_rejected",
            $"The tool did not run, because {connection.Integration} refused a token ({((Refusal)failure).Error}). "
            + $"An operator must check the connection \"{connection.Name}\"."),
    };
}
