using System.Net;
using Parley.ServiceDefaults.Egress;
using Parley.Tools.Calls;
using Parley.Tools.Databases.Engines;

namespace Parley.Tools.Databases.Servers;

/// <summary>Calls share a connection only when all of this is the same.</summary>
internal sealed record ServerTarget(string Tenant, SqlEngine Engine, ServerLogin Login, string? Authorities);

/// <summary>Connects to the very address that the egress guard judged, so no later DNS answer gets around it.</summary>
internal sealed class ServerConnector(EgressGuard guard, OwnDatabase own)
{
    public async Task<IServerSession> OpenAsync(ServerTarget target, CancellationToken cancellation)
    {
        var addresses = await ResolveAsync(target.Login, cancellation);
        foreach (var address in addresses[..^1])
        {
            try
            {
                return await OpenAsync(target, address, cancellation);
            }
            catch (Exception failure) when (DatabaseFailures.Covers(failure) && DatabaseFailures.Of(failure).IsPassing)
            {
                cancellation.ThrowIfCancellationRequested();
            }
        }

        return await OpenAsync(target, addresses[^1], cancellation);
    }

    private async Task<IPAddress[]> ResolveAsync(ServerLogin login, CancellationToken cancellation)
    {
        try
        {
            return await guard.ResolveAsync(login.Host, login.Port, cancellation);
        }
        catch (EgressRefusedException)
        {
            // The guard's own message names the host, which is part of a secret.
            throw ToolFailure.NotMade(
                EgressRefusedException.Code,
                $"The database has a private or reserved address. The operator can allow it in {EgressGuard.Setting}.");
        }
    }

    private async Task<IServerSession> OpenAsync(ServerTarget target, IPAddress address, CancellationToken cancellation)
    {
        var trust = new ServerTrust(target.Login, target.Authorities);
        IServerSession session = target.Engine is SqlEngine.Mysql
            ? MySqlSession.For(target.Login, address, trust)
            : PostgresSession.For(target.Login, address, trust);
        try
        {
            await session.OpenAsync(cancellation);
            if (session is PostgresSession postgres)
            {
                await own.RefuseAsync(postgres.Connection, cancellation);
            }

            return session;
        }
        catch (Exception failure)
        {
            await session.DisposeAsync();
            if (failure is ToolFailure or OperationCanceledException || DatabaseFailures.Covers(failure))
            {
                throw;
            }

            // A driver that meets another protocol, or a way to sign in that it lacks, throws whatever it trips over.
            throw new ToolFailure(
                DatabaseFailures.Unreachable, "What answered is not a database of this engine that takes a password.");
        }
    }
}
