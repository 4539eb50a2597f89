using System.Diagnostics.Metrics;
using OpenIddict.Abstractions;
using Parley.Gateway.OAuth.Grants;
using Parley.Gateway.SignIn;
using static OpenIddict.Abstractions.OpenIddictConstants;
using static OpenIddict.Server.OpenIddictServerEvents;

namespace Parley.Gateway.OAuth.Server;

/// <summary>
/// Parley's part of the token and revocation endpoints. OpenIddict has checked the token, its client, its redirect
/// address and the proof key by then.
/// </summary>
internal sealed class TokenExchange(
    Clients clients, GrantStore grants, Credentials credentials, ProtectedResource resource, IMeterFactory meters)
{
    private readonly Counter<long> _exchanges = meters.Create("Parley.Gateway").CreateCounter<long>(
        "parley.gateway.oauth.exchanges", description: "Codes and refresh tokens presented, by outcome.");

    /// <summary>
    /// A token has the scopes of its grant, and its answer says which. Refusing a client that asks again for what it
    /// first asked for would disconnect it.
    /// </summary>
    public static ValueTask IgnoreScope(ExtractTokenRequestContext context)
    {
        context.Request?.Scope = null;
        return default;
    }

    public ValueTask Authenticate(BaseValidatingContext context, OpenIddictRequest request)
    {
        if (!clients.Authenticates(request.ClientId, request.ClientSecret))
        {
            context.Reject(Errors.InvalidClient, "The client is not registered, or its secret is wrong.");
        }

        return default;
    }

    public async ValueTask RedeemAsync(HandleTokenRequestContext context)
    {
        var (grant, generation) = Ticket.Of((context.AuthorizationCodePrincipal ?? context.RefreshTokenPrincipal)!);
        var cancellation = context.CancellationToken;
        var holder = await grants.FindHolderAsync(grant, cancellation);
        if (await credentials.WithMakerAsync(holder, cancellation) is null)
        {
            Refuse("ended", "The grant has expired, or it or its key has been revoked.");
        }
        else if (await grants.RenewAsync(grant, generation, cancellation) is { } next)
        {
            Count("issued");
            context.SignIn(new Ticket(grant, next).ToPrincipal(holder!, resource));
        }
        else
        {
            Refuse("replayed", "The code or token has been used before, so its grant is revoked.");
        }

        void Refuse(string outcome, string reason)
        {
            Count(outcome);
            context.Reject(Errors.InvalidGrant, reason);
        }
    }

    public async ValueTask RevokeAsync(HandleRevocationRequestContext context) =>
        await grants.EndAsync(Ticket.GrantOf(context.GenericTokenPrincipal));

    private void Count(string outcome) => _exchanges.Add(1, KeyValuePair.Create<string, object?>("outcome", outcome));
}
