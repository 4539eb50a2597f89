using Parley.ServiceDefaults.Identity;
using Parley.Tools.Calls;
using Parley.Tools.Secrets;

namespace Parley.Tools.Connections;

/// <summary>What a connection adds to a request.</summary>
internal sealed record Credential(
    IReadOnlyDictionary<string, string> Headers, IReadOnlyDictionary<string, string> Query);

/// <summary>Where a person makes a connection. There is no address when only an operator can.</summary>
internal sealed record SignIn(string Connection, string Integration, string? Url);

/// <summary>Gives each call the credential of its caller, or of its caller's tenant.</summary>
internal class Credentials
{
    public virtual Task<bool> ExistsAsync(Caller caller, string connection, CancellationToken cancellation) =>
        Task.FromResult(false);

    /// <summary>The connections that the tenant has made, and those that each of its users makes.</summary>
    public virtual Task<IReadOnlyList<string>> ConnectedAsync(Caller caller, CancellationToken cancellation) =>
        Task.FromResult<IReadOnlyList<string>>([]);

    /// <summary>Null when nobody has to sign in before the caller can use the connection.</summary>
    public virtual Task<SignIn?> MissingAsync(Caller caller, string connection, CancellationToken cancellation) =>
        Task.FromResult<SignIn?>(null);

    /// <exception cref="ToolFailure">It does not exist, cannot be refreshed, or needs a sign-in.</exception>
    public virtual Task<Credential> GetAsync(
        Caller caller, string connection, Revealed revealed, CancellationToken cancellation) =>
        throw ToolFailure.NotMade("connection_not_found", $"There is no connection \"{connection}\".");

    /// <summary>After a 401: a credential to send the request with once more, or null when there is no other.</summary>
    /// <exception cref="ToolFailure">As for <see cref="GetAsync"/>.</exception>
    public virtual Task<Credential?> RenewAsync(
        Caller caller, string connection, Credential rejected, Revealed revealed, CancellationToken cancellation) =>
        Task.FromResult<Credential?>(null);
}
