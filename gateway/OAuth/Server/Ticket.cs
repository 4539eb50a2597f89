using System.Globalization;
using System.Security.Claims;
using OpenIddict.Abstractions;
using Parley.ServiceDefaults.Identity;

namespace Parley.Gateway.OAuth.Server;

/// <summary>What a code or a refresh token holds. An access token names only the grant.</summary>
internal sealed record Ticket(string Grant, int Generation)
{
    private const string GenerationClaim = "generation";

    public static string GrantOf(ClaimsPrincipal principal) => principal.GetClaim(OpenIddictConstants.Claims.Subject)!;

    public static Ticket Of(ClaimsPrincipal principal) =>
        new(GrantOf(principal), int.Parse(principal.GetClaim(GenerationClaim)!, CultureInfo.InvariantCulture));

    public ClaimsPrincipal ToPrincipal(Caller holder, ProtectedResource resource) =>
        new ClaimsPrincipal(new ClaimsIdentity(nameof(Consent)))
            .SetClaim(OpenIddictConstants.Claims.Subject, Grant)
            .SetClaim(GenerationClaim, Generation.ToString(CultureInfo.InvariantCulture))
            .SetScopes(holder.Scopes.Append(OpenIddictConstants.Scopes.OfflineAccess))
            .SetResources(resource.Url);
}
