using Microsoft.AspNetCore.Http.HttpResults;
using Parley.ServiceDefaults.Errors;
using Parley.ServiceDefaults.Http;
using Parley.ServiceDefaults.Identity;

namespace Parley.Tools.Connections;

internal static class ConnectionRoutes
{
    /// <summary>Not a scope, but the policy of the routes with which users look after their own accounts.</summary>
    public const string OwnAccounts = $"{Scopes.Tools}, or {Scopes.Chat} with a user";

    public static void MapConnectionRoutes(this IEndpointRouteBuilder app)
    {
        var routes = app.MapGroup("/v1/connections").WithTags("Connections");
        var definitions = routes.MapGroup("").RequireAuthorization(Scopes.Tools);
        definitions.MapPut("/{name}", Put).WithSummary("Define a connection, for the tenant or for each user")
            .WithDescription("Another kind, holder, client, endpoint or scope drops every stored credential.");
        definitions.MapDelete("/{name}", Delete).WithSummary("Delete a connection with everybody's credentials");

        var accounts = routes.MapGroup("").RequireAuthorization(OwnAccounts);
        accounts.MapGet("/", List).WithSummary("List connections, and whether each is connected")
            .WithDescription("Without scope `tools`, only those that each user makes, and without their settings.");
        accounts.MapGet("/{name}", Get).WithSummary("Read a connection; its secrets are never shown");
        accounts.MapPut("/{name}/credential", Store).WithSummary("Store the caller's key, password or client");
        accounts.MapDelete("/{name}/credential", Remove).WithSummary("Forget the caller's credential");
        accounts.MapPost("/{name}/sign-in", Link).WithSummary("Get a link that connects the caller's account, once");
    }

    private static async Task<Connection> Put(
        string name, JsonBody<ConnectionRequest> body, Caller caller, ConnectionStore store, SignInLinks links,
        CancellationToken cancellation) =>
        Show(await store.PutAsync(caller, body.Value.Define(Names.Checked(name)), cancellation), caller, links);

    private static async Task<NoContent> Delete(
        string name, Caller caller, ConnectionStore store, CancellationToken cancellation) =>
        await store.DeleteAsync(caller, name, cancellation)
            ? TypedResults.NoContent()
            : throw Problems.NotFound("connection", name);

    private static async Task<Page<Connection>> List(
        [AsParameters] Paging paging, Caller caller, ConnectionStore store, SignInLinks links,
        CancellationToken cancellation) =>
        (await store.ListAsync(caller, onlyPersonal: !caller.Has(Scopes.Tools), paging, cancellation))
        .Select(account => Show(account, caller, links));

    private static async Task<Connection> Get(
        string name, Caller caller, ConnectionStore store, SignInLinks links, CancellationToken cancellation) =>
        Show(await VisibleAsync(name, caller, store, cancellation), caller, links);

    private static async Task<Connection> Store(
        string name, JsonBody<GrantRequest> body, Caller caller, ConnectionStore store, GrantStore grants,
        SignInLinks links, CancellationToken cancellation)
    {
        var account = await OwnAsync(name, caller, store, cancellation);
        if (account.Connection.Kind is ConnectionKind.OauthAuthorizationCode)
        {
            throw new ProblemException(
                409, "sign_in_required", $"This connection is made in a browser. POST /v1/connections/{name}/sign-in.");
        }

        var grant = body.Value.ToGrant(account.Connection);
        var stored = await grants.StoreAsync(account, grant, fromLink: false, cancellation)
            ?? throw new ProblemException(409, "connection_changed", "The connection has just changed. Try again.");
        return Show(stored, caller, links);
    }

    private static async Task<NoContent> Remove(
        string name, Caller caller, ConnectionStore store, GrantStore grants, CancellationToken cancellation)
    {
        await grants.RemoveAsync(await OwnAsync(name, caller, store, cancellation), cancellation);
        return TypedResults.NoContent();
    }

    private static async Task<ConnectionLink> Link(
        string name, Caller caller, ConnectionStore store, SignInLinks links, CancellationToken cancellation) =>
        links.Create(await OwnAsync(name, caller, store, cancellation), SignInLinks.OnRequest);

    private static async Task<Account> VisibleAsync(
        string name, Caller caller, ConnectionStore store, CancellationToken cancellation) =>
        await store.FindAsync(caller, name, cancellation) is { } account
        && (account.IsPersonal || caller.Has(Scopes.Tools))
            ? account
            : throw Problems.NotFound("connection", name);

    private static async Task<Account> OwnAsync(
        string name, Caller caller, ConnectionStore store, CancellationToken cancellation) =>
        await VisibleAsync(name, caller, store, cancellation) is { LacksUser: false } account
            ? account
            : throw new ProblemException(
                400, "user_required", $"Each user makes the connection \"{name}\". Name one with Parley-User.");

    private static Connection Show(Account account, Caller caller, SignInLinks links)
    {
        var connection = account.Connection;
        var shown = caller.Has(Scopes.Tools)
            ? connection with { RedirectUri = connection.AuthorizeUrl is null ? null : links.RedirectUri(account) }
            : new(connection.Name, connection.Kind, connection.For, connection.Integration);
        return shown with { Connected = account.IsConnected };
    }
}
