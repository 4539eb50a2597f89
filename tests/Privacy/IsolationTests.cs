using System.Text.RegularExpressions;
using Microsoft.AspNetCore.Http;
using static Parley.Tests.Privacy.Belongings;

namespace Parley.Tests.Privacy;

/// <summary>Walks the OpenAPI document, so a route that is added later is tried without a change here.</summary>
public sealed partial class IsolationTests : StackTest
{
    private const string Intrusion = "intrusion";

    private static readonly string[] MethodOrder = ["GET", "POST", "PATCH", "DELETE", "PUT"];

    private readonly List<string> _faults = [];

    private Belongings _things = null!;

    [Fact]
    public async Task No_route_gives_another_user_or_another_tenant_anything_or_lets_them_change_it()
    {
        await using var server = await LoopbackServer.StartAsync(http => http.Response.WriteAsync("A page."));
        _things = new(Api, server.Address);
        await _things.MakeAsync(Stack.Operator);
        var routes = await RoutesAsync();

        await IntrudeAsync("another tenant", await Stack.NewTenantAsync(), routes, TenantsSecret);
        await IntrudeAsync("a namesake", (await Stack.NewTenantAsync()).For(User), routes, TenantsSecret);
        await IntrudeAsync("another user's token", await Api.TokenAsync("bob"), routes.FindAll(IsPersonal));
        await IntrudeAsync("a key for another user", Api.For("bob"), routes.FindAll(IsPersonal));
        await IntrudeAsync("a key for no user", await Api.KeyAsync("chat", "agents"), routes.FindAll(IsPersonal));
        await UseAsOwnerAsync(routes.FindAll(route => route.TakesId));

        Assert.True(_faults is [], string.Join('\n', _faults));
        Assert.InRange(routes.Count(route => route.TakesId), 100, int.MaxValue);
    }

    // A re-index of one document may have ended before it can be called off.
    private static bool IsReached(Reply reply) =>
        reply.Status is < 300 or 409 || reply.Body.Contains("There is no reindex");

    private bool IsPersonal(Route route) => !route.TakesId || _things.In(route.Path).Any(thing => thing.IsPersonal);

    // Without an id, only what reads: a list must not show what the route of one item hides.
    private async Task<List<Route>> RoutesAsync() =>
    [
        .. (await Api.GetAsync("/openapi.json"))["paths"]!.AsObject()
            .SelectMany(path => path.Value!.AsObject().Select(operation =>
                new Route(operation.Key.ToUpperInvariant(), Parameter().Replace(path.Key, "{}"))))
            .Where(route => route.TakesId || route.Method is "GET")
            .OrderBy(route => Array.IndexOf(MethodOrder, route.Method))
            .ThenByDescending(route => route.Path.Length),
    ];

    private async Task IntrudeAsync(string who, Api stranger, List<Route> routes, string? alsoSecret = null)
    {
        foreach (var route in routes)
        {
            var reply = await SendAsync(stranger, route, Intrusion);

            // What a tenant puts under a name is its own, whoever else has that name.
            var mayAnswer = !route.TakesId || route.IsUpsert && stranger.Tenant != Api.Tenant
                || route.Path is "/v1/agents/{}/ui-stream/{}/stream" && reply.Status is 204
                || route.Path.StartsWith("/v1/users/", StringComparison.Ordinal) && stranger.Tenant != Api.Tenant;
            if (reply.Status >= 500 || (!mayAnswer && reply.Status is not (403 or 404))
                || reply.Body.Contains(UsersSecret) || reply.Body.Contains(alsoSecret ?? UsersSecret))
            {
                _faults.Add($"{route} gave {who} {reply}");
            }
        }
    }

    // Shows that the ids and bodies were good, so that the strangers were refused for who they are.
    private async Task UseAsOwnerAsync(List<Route> routes)
    {
        foreach (var route in routes.OrderBy(route => route.Method is "DELETE" ? 1 + route.DeletionOrder : 0))
        {
            var reply = new Reply(403, "", new Dictionary<string, string>());
            foreach (var owner in (Api[])[Api.For(User), Api, Stack.Operator])
            {
                reply = IsReached(reply) ? reply : await SendAsync(owner, route, "owner");
            }

            if (!IsReached(reply) || reply.Body.Contains(Intrusion))
            {
                _faults.Add($"{route} gave its owner {reply}");
            }
        }
    }

    private async Task<Reply> SendAsync(Api api, Route route, string words)
    {
        var path = _things.Fill(route.Path) + (route.Path is "/v1/runs/{}/html-events" ? "?target=answer" : "");
        if (route.Path is not "/v1/conversations/{}/events" || words is Intrusion)
        {
            return await api.TryAsync(new(route.Method), path, _things.BodyOf(route.Method, route.Path, words));
        }

        // This stream never ends.
        using var opened = await api.StreamAsync(path);
        return new(200, "", new Dictionary<string, string>());
    }

    [GeneratedRegex(@"\{[^}]+\}")]
    private static partial Regex Parameter();

    private sealed record Route(string Method, string Path)
    {
        public bool TakesId => Path.Contains("{}");

        public bool IsUpsert => Method is "PUT" && Path.EndsWith("{}", StringComparison.Ordinal);

        /// <summary>What holds other things goes after them.</summary>
        public int DeletionOrder => Array.IndexOf(["/v1/providers/{}", "/v1/users/{}", "/v1/tenants/{}"], Path) + 1;

        public override string ToString() => $"{Method} {Path}";
    }
}
