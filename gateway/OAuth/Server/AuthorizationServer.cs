using Microsoft.AspNetCore.Authentication;
using Microsoft.IdentityModel.Tokens;
using OpenIddict.Server;
using OpenIddict.Server.AspNetCore;
using Parley.Gateway.OAuth.Grants;
using Parley.ServiceDefaults.Errors;
using static OpenIddict.Abstractions.OpenIddictConstants;
using static OpenIddict.Server.OpenIddictServerEvents;

namespace Parley.Gateway.OAuth.Server;

/// <summary>
/// OpenIddict, which speaks the protocol while Parley keeps the state. It has a container of its own, built on first
/// use: in the gateway's it would look at every request, and bring Data Protection with its keys on the local disk.
/// </summary>
internal sealed class AuthorizationServer : IDisposable
{
    private readonly Uri _issuer;
    private readonly ServiceProvider _services;

    public AuthorizationServer(
        ProtectedResource resource, TokenKeys keys, Consent consent, TokenExchange exchange, ILoggerFactory loggers)
    {
        _issuer = resource.Issuer!;
        var services = new ServiceCollection().AddSingleton(loggers);
        var server = services.AddOpenIddict().AddServer()
            .EnableDegradedMode()
            .SetIssuer(_issuer)
            .SetConfigurationEndpointUris(OAuthRoutes.Discovery)
            .SetAuthorizationEndpointUris(OAuthRoutes.Authorize)
            .SetTokenEndpointUris(OAuthRoutes.Token)
            .SetRevocationEndpointUris(OAuthRoutes.Revoke)
            .AllowAuthorizationCodeFlow()
            .AllowRefreshTokenFlow()
            .RequireProofKeyForCodeExchange()
            .RegisterResources(resource.Url)
            .RegisterScopes([.. ProtectedResource.AllScopes])
            .DisableScopeValidation() // Clients ask for scopes of their own, which are left out of the grant.
            .SetAuthorizationCodeLifetime(GrantStore.CodeLifetime)
            .SetAccessTokenLifetime(TimeSpan.FromHours(1))
            .SetRefreshTokenLifetime(GrantStore.IdleLifetime)
            .AddEncryptionKey(keys.Encryption)
            .AddSigningKey(keys.Signing)
            .AddEphemeralSigningKey(SecurityAlgorithms.EcdsaSha256) // Required for identity tokens; there are none.
            .DisableAccessTokenEncryption()
            .Configure(Narrow);

        // TLS ends at the operator's proxy.
        server.UseAspNetCore().DisableTransportSecurityRequirement();

        On<HandleConfigurationRequestContext>(Describe);
        On<ValidateAuthorizationRequestContext>(consent.Validate);
        On<HandleAuthorizationRequestContext>(consent.HandleAsync);
        On<ExtractTokenRequestContext>(TokenExchange.IgnoreScope);
        On<ValidateTokenRequestContext>(context => exchange.Authenticate(context, context.Request));
        On<HandleTokenRequestContext>(exchange.RedeemAsync);
        On<ValidateRevocationRequestContext>(context => exchange.Authenticate(context, context.Request));
        On<HandleRevocationRequestContext>(exchange.RevokeAsync);
        _services = services.BuildServiceProvider();

        void On<TContext>(Func<TContext, ValueTask> handle) where TContext : BaseContext =>
            server.AddEventHandler<TContext>(handler => handler.UseInlineHandler(handle));
    }

    public async Task ServeAsync(HttpContext http)
    {
        // Addresses in answers come from the setting, whatever a proxy or a client says that the host is.
        (http.Request.Scheme, http.Request.Host) = (_issuer.Scheme, new(_issuer.Authority));
        http.Response.Headers.XContentTypeOptions = "nosniff";

        await using var scope = _services.CreateAsyncScope();
        var gateway = http.RequestServices;
        http.RequestServices = scope.ServiceProvider;
        try
        {
            var handler = await scope.ServiceProvider.GetRequiredService<IAuthenticationHandlerProvider>()
                .GetHandlerAsync(http, OpenIddictServerAspNetCoreDefaults.AuthenticationScheme);
            if (!await ((IAuthenticationRequestHandler)handler!).HandleRequestAsync())
            {
                http.Response.StatusCode = StatusCodes.Status404NotFound;
            }
        }
        catch (Exception unreadable) when (unreadable is InvalidDataException or NotSupportedException)
        {
            throw new ProblemException(400, Problems.InvalidCode, $"The form cannot be read. {unreadable.Message}");
        }
        finally
        {
            http.RequestServices = gateway;
        }
    }

    public void Dispose() => _services.Dispose();

    // What OAuth 2.1 leaves of OpenID Connect's defaults.
    private static void Narrow(OpenIddictServerOptions options)
    {
        options.Scopes.Remove(Scopes.OpenId);
        options.JsonWebKeySetEndpointUris.Clear();
        options.CodeChallengeMethods.Remove(CodeChallengeMethods.Plain);
        options.ResponseModes.IntersectWith([ResponseModes.Query]);
        options.ClientAuthenticationMethods.Remove(ClientAuthenticationMethods.PrivateKeyJwt);
    }

    private ValueTask Describe(HandleConfigurationRequestContext context)
    {
        context.Metadata["registration_endpoint"] = new Uri(_issuer, OAuthRoutes.Register).AbsoluteUri;
        context.TokenEndpointAuthenticationMethods.Add(Registration.NoSecret);
        context.RevocationEndpointAuthenticationMethods.Add(Registration.NoSecret);
        return default;
    }
}
