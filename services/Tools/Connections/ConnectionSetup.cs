using Parley.ServiceDefaults.Database;
using Parley.ServiceDefaults.Feeds;
using Parley.ServiceDefaults.Identity;
using Parley.Tools.Connections.Pages;

namespace Parley.Tools.Connections;

internal static class ConnectionSetup
{
    public static void AddConnections(this WebApplicationBuilder builder)
    {
        Columns.StoreAsJson<Connection>();
        builder.AddOutbox();
        builder.Services
            .AddSingleton<ConnectionStore>()
            .AddSingleton<GrantStore>()
            .AddSingleton<GrantVault>()
            .AddSingleton<Credentials>()
            .AddSingleton<TokenEndpoint>()
            .AddSingleton<Refresher>()
            .AddHostedService(services => services.GetRequiredService<Refresher>())
            .AddSingleton<SignInLinks>()
            .AddSingleton<SignInStore>()
            .AddSingleton<CodeFlow>()
            .AddSingleton<BrowserCookie>();
        builder.Services.AddAuthorizationBuilder().AddPolicy(
            ConnectionRoutes.OwnAccounts,
            policy => policy.RequireCaller(
                caller => caller.Has(Scopes.Tools) || (caller.Has(Scopes.Chat) && caller.User is not null)));
    }

    public static void MapConnections(this IEndpointRouteBuilder app)
    {
        app.MapConnectionRoutes();
        app.MapSignInPages();
        app.MapFeed();
    }
}
