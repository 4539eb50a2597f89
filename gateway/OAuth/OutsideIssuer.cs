using System.Security.Claims;
using Microsoft.IdentityModel.JsonWebTokens;
using Microsoft.IdentityModel.Protocols;
using Microsoft.IdentityModel.Protocols.OpenIdConnect;
using Microsoft.IdentityModel.Tokens;
using Parley.Gateway.Tenants;
using Parley.ServiceDefaults.Errors;
using Parley.ServiceDefaults.Identity;

namespace Parley.Gateway.OAuth;

/// <summary>Reads the JWTs of the operator's own identity provider, if one is configured.</summary>
internal sealed class OutsideIssuer
{
    private const string Setting = "PARLEY_MCP_ISSUER";
    private const string KeyId = "issuer";

    private static readonly JsonWebTokenHandler Handler = new();

    private readonly TenantStore _tenants;
    private readonly TimeProvider _time;
    private readonly string _tenant;
    private readonly Lazy<TokenValidationParameters> _validation;

    public OutsideIssuer(
        IConfiguration configuration, ProtectedResource resource, TenantStore tenants, TimeProvider time)
    {
        (_tenants, _time) = (tenants, time);
        _tenant = Read("_TENANT") ?? Caller.DefaultTenant;
        _validation = new(() => ValidationFor(Url!, Read("_AUDIENCE") ?? resource.Url));
        Url = Read("");
        AllowedScopes = (Read("_SCOPES") ?? Scopes.Chat).Split([',', ' '], StringSplitOptions.RemoveEmptyEntries);

        if (Url is not null && !(Uri.TryCreate(Url, UriKind.Absolute, out var url)
            && url is { Scheme: "https" } or { Scheme: "http", IsLoopback: true }))
        {
            throw new InvalidOperationException($"{Setting} must be an https address, not \"{Url}\".");
        }

        if (AllowedScopes.Except(ProtectedResource.AllScopes).Any())
        {
            throw new InvalidOperationException(
                $"{Setting}_SCOPES can have only: {string.Join(", ", ProtectedResource.AllScopes)}.");
        }

        string? Read(string suffix) => configuration[Setting + suffix] is [_, ..] value ? value : null;
    }

    public string? Url { get; }

    public IReadOnlyList<string> AllowedScopes { get; }

    /// <summary>Null when the token is not this issuer's, or not for the MCP server.</summary>
    public async Task<Caller?> ReadAsync(string token, CancellationToken cancellation)
    {
        if (Url is null || !ClaimsToBeFrom(Url, token))
        {
            return null;
        }

        await EnsureKeysAsync(cancellation);
        if (await Handler.ValidateTokenAsync(token, _validation.Value)
                is not { IsValid: true, SecurityToken: JsonWebToken jwt }
            || !UserIds.IsValid(jwt.Subject) || await _tenants.FindAsync(_tenant, cancellation) is null)
        {
            return null;
        }

        return new(_tenant, jwt.Subject, KeyId, [.. AllowedScopes.Intersect(ScopesIn(jwt.Claims))])
        {
            IsToken = true,

            // A token that does not say its age is taken as new, or its user could never come back after an erasure.
            IssuedAt = jwt.IssuedAt == default ? _time.GetUtcNow().UtcDateTime : jwt.IssuedAt,
        };
    }

    private static bool ClaimsToBeFrom(string issuer, string token)
    {
        try
        {
            return Handler.CanReadToken(token) && new JsonWebToken(token).Issuer == issuer;
        }
        catch (ArgumentException)
        {
            return false;
        }
    }

    private static IEnumerable<string> ScopesIn(IEnumerable<Claim> claims) =>
        claims.Where(claim => claim.Type is "scope" or "scp").SelectMany(claim => claim.Value.Split(' '));

    // The address is the operator's, so it needs no egress guard. The library caches the keys and follows a rotation.
    private static TokenValidationParameters ValidationFor(string issuer, string audience) => new()
    {
        ValidIssuer = issuer,
        ValidAudience = audience,
        ClockSkew = TimeSpan.FromMinutes(1),
        ConfigurationManager = new ConfigurationManager<OpenIdConnectConfiguration>(
            $"{issuer.TrimEnd('/')}/.well-known/openid-configuration",
            new OpenIdConnectConfigurationRetriever(),
            new HttpDocumentRetriever(new HttpClient { Timeout = TimeSpan.FromSeconds(10) })
            {
                RequireHttps = !new Uri(issuer).IsLoopback,
            }),
    };

    // Validation would call the token bad, and its client would throw a good one away.
    private async Task EnsureKeysAsync(CancellationToken cancellation)
    {
        try
        {
            await _validation.Value.ConfigurationManager.GetBaseConfigurationAsync(cancellation);
        }
        catch (InvalidOperationException)
        {
            throw Problems.Unavailable($"The issuer {Url}");
        }
    }
}
