using System.Net;
using Parley.ServiceDefaults.Identity;
using Parley.Tools.Calls;
using Parley.Tools.Connections;
using Parley.Tools.Http;
using Parley.Tools.Secrets;

namespace Parley.Tools.Mcp;

/// <summary>A server as a toolset names it: by <paramref name="Url"/> or by <paramref name="Server"/>.</summary>
internal sealed record Source(
    string Toolset, string? Url, string? Server, IReadOnlyDictionary<string, string> Headers, string? Connection);

/// <summary>Does some work in the caller's own session with a server.</summary>
internal sealed class McpServers(SessionPool pool, LocalServers local, Credentials credentials, SecretStore secrets)
{
    /// <summary>Repeats the work once if the server has lost the session, and once with a renewed credential.</summary>
    public async Task<T> UseAsync<T>(
        Caller caller, Source source, Revealed revealed, Func<Session, Task<T>> work, CancellationToken cancellation)
    {
        var target = source.Server is null
            ? await RemoteAsync(caller, source, revealed, cancellation)
            : Local(caller, source, revealed);
        var (reopened, renewed) = (false, false);
        while (true)
        {
            try
            {
                return await pool.UseAsync(target, work);
            }
            catch (SessionLostException) when (!reopened)
            {
                reopened = true;
            }
            catch (Exception failure) when (!renewed && target.Credential is { } rejected
                && McpFailures.Cause<RefusalException>(failure) is { StatusCode: HttpStatusCode.Unauthorized })
            {
                var fresh = await credentials.RenewAsync(
                    caller, source.Connection!, new(source.Url!), rejected, revealed, cancellation);
                if (fresh is null)
                {
                    throw;
                }

                (target, renewed) = (target with { Credential = fresh }, true);
            }
        }
    }

    private Target Local(Caller caller, Source source, Revealed revealed)
    {
        var server = local.Find(caller, source.Server!) ?? throw ToolFailure.NotMade(
            "not_permitted", $"The operator no longer offers the MCP server \"{source.Server}\". Go on without it.");
        Hide(new(server.Env ?? new Dictionary<string, string>(), _ => false), revealed);
        return new(new(caller.Tenant, source.Toolset), server.SharedByUsers ? null : caller.User, source.Server!)
        {
            Local = server,
        };
    }

    private async Task<Target> RemoteAsync(
        Caller caller, Source source, Revealed revealed, CancellationToken cancellation)
    {
        var headers = new HeaderTemplates(source.Headers, name => Template.SecretOf(name) is not null);
        Hide(headers, revealed);
        Dictionary<string, string> values = [];
        foreach (var name in headers.Names.Select(Template.SecretOf).OfType<string>().Distinct())
        {
            values[name] = await secrets.RevealAsync(caller, name, revealed, cancellation);
        }

        return new(new(caller.Tenant, source.Toolset), caller.User, source.Url!)
        {
            Headers = headers.Fill(new(arguments: default, values)),
            Credential = source.Connection is { } connection
                ? await credentials.GetAsync(caller, connection, new(source.Url!), revealed, cancellation)
                : null,
        };
    }

    private static void Hide(HeaderTemplates values, Revealed revealed)
    {
        foreach (var credential in values.Credentials)
        {
            revealed.Add(credential);
        }
    }
}
