using Parley.Gateway.OAuth.Grants;
using Parley.Gateway.OAuth.Server;
using Parley.ServiceDefaults.Http;

namespace Parley.Gateway.OAuth;

internal static class OAuthRoutes
{
    public const string Discovery = "/.well-known/oauth-authorization-server";
    public const string Register = "/oauth/register";
    public const string Authorize = "/oauth/authorize";
    public const string Token = "/oauth/token";
    public const string Revoke = "/oauth/revoke";

    private const int MaxBodyBytes = 32 * 1024;

    public static void AddOAuth(this WebApplicationBuilder builder)
    {
        // At Information it logs each request, with its state and verifier.
        builder.Logging.AddFilter("OpenIddict", LogLevel.Warning);
        builder.Services
            .AddSingleton<ProtectedResource>().AddSingleton<AccessTokens>().AddSingleton<OutsideIssuer>()
            .AddSingleton<GrantStore>().AddSingleton<TokenKeys>().AddSingleton<Clients>()
            .AddSingleton<AuthorizationServer>().AddSingleton<Consent>().AddSingleton<TokenExchange>();
    }

    public static void MapOAuth(this IEndpointRouteBuilder app)
    {
        // Resolved now, so that a bad setting stops the start.
        var resource = app.ServiceProvider.GetRequiredService<ProtectedResource>();
        var outside = app.ServiceProvider.GetRequiredService<OutsideIssuer>();

        // Clients find these through the metadata, and so they are not in the API's reference.
        var routes = app.MapGroup("").AllowAnonymous().ExcludeFromDescription().WithBodyLimit(MaxBodyBytes);
        routes.MapGet(ProtectedResource.MetadataPath, Describe);
        routes.MapGet(ProtectedResource.MetadataPath + ProtectedResource.Path, Describe);
        if (resource.Issuer is not null)
        {
            routes.MapPost(Register, Registration.RegisterAsync);
            routes.MapGet(Discovery, Serve);
            routes.MapMethods(Authorize, [HttpMethods.Get, HttpMethods.Post], Serve);
            routes.MapPost(Token, Serve);
            routes.MapPost(Revoke, Serve);
        }

        app.MapGrants();

        Task Describe(HttpContext http) => http.Response.WriteAsJsonAsync(new
        {
            Resource = resource.Url,
            ResourceName = "Parley",
            AuthorizationServers = new[] { resource.Issuer?.AbsoluteUri, outside.Url }.OfType<string>(),
            ScopesSupported = resource.Issuer is null ? outside.AllowedScopes : ProtectedResource.AllScopes,
            BearerMethodsSupported = (string[])["header"],
        });

        static Task Serve(HttpContext http) =>
            http.RequestServices.GetRequiredService<AuthorizationServer>().ServeAsync(http);
    }
}
