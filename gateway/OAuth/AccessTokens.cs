using Microsoft.IdentityModel.JsonWebTokens;
using Microsoft.IdentityModel.Tokens;
using Parley.Gateway.OAuth.Grants;
using Parley.ServiceDefaults.Identity;

namespace Parley.Gateway.OAuth;

/// <summary>Reads the access tokens of Parley's own authorization server.</summary>
internal sealed class AccessTokens(ProtectedResource resource, TokenKeys keys, GrantStore grants)
{
    private static readonly JsonWebTokenHandler Handler = new();

    private readonly TokenValidationParameters _validation = new()
    {
        IssuerSigningKey = keys.Signing,
        ValidAlgorithms = [SecurityAlgorithms.HmacSha256],
        ValidTypes = ["at+jwt"],
        ValidIssuer = resource.Issuer?.AbsoluteUri,
        ValidAudience = resource.Url,
        ClockSkew = TimeSpan.FromSeconds(30),
    };

    /// <summary>Null when the token is not one of these, or it or its grant has ended.</summary>
    public async Task<Caller?> ReadAsync(string token, CancellationToken cancellation) =>
        resource.Issuer is not null
        && await Handler.ValidateTokenAsync(token, _validation) is { IsValid: true, SecurityToken: JsonWebToken jwt }
            ? await grants.FindHolderAsync(jwt.Subject, cancellation)
            : null;
}
