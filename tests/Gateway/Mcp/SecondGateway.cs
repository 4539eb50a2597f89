using System.Security.Cryptography;
using Microsoft.AspNetCore.Http;
using Microsoft.IdentityModel.JsonWebTokens;
using Microsoft.IdentityModel.Tokens;

namespace Parley.Tests.Gateway.Mcp;

/// <summary>
/// A class fixture: one more gateway beside the shared stack's. It also trusts an issuer on loopback, and limits where
/// codes may go.
/// </summary>
public sealed class SecondGateway : IAsyncLifetime
{
    private readonly ServiceProcess _process = new("gateway");
    private readonly ECDsa _key = ECDsa.Create(ECCurve.NamedCurves.nistP256);
    private LoopbackServer _issuer = null!;
    private string _audience = null!;

    public Uri Address => _process.Http;

    public string Issuer => _issuer.Address;

    /// <summary>The tenant that the issuer's people are in.</summary>
    public Api Tenant { get; private set; } = null!;

    public async ValueTask InitializeAsync()
    {
        var stack = await Stack.Shared;
        (Tenant, _audience) = (await stack.NewTenantAsync(), $"{stack.Gateway.Http}mcp");
        _issuer = await LoopbackServer.StartAsync(ServeMetadata);
        foreach (var (name, value) in stack.Gateway.Settings)
        {
            _process.Settings[name] = value;
        }

        _process.Settings["PARLEY_MCP_ISSUER"] = Issuer;
        _process.Settings["PARLEY_MCP_ISSUER_TENANT"] = Tenant.Tenant;
        _process.Settings["PARLEY_MCP_ISSUER_SCOPES"] = "chat,tools";
        _process.Settings["PARLEY_OAUTH_REDIRECT_HOSTS"] = "app.example";
        _process.Start();
        await Wait.ForAsync(() => Stack.HealthAsync(_process), health => health == "");
    }

    /// <summary>A client with a token of the issuer's, which is good unless it is changed.</summary>
    public Api Holding(Action<SecurityTokenDescriptor>? change = null)
    {
        var token = new SecurityTokenDescriptor
        {
            Issuer = Issuer,
            Audience = _audience,
            Claims = new Dictionary<string, object> { ["sub"] = "ada", ["scope"] = "openid tools retrieval" },
            SigningCredentials = new(new ECDsaSecurityKey(_key) { KeyId = "one" }, SecurityAlgorithms.EcdsaSha256),
        };
        change?.Invoke(token);
        return new(Address, new JsonWebTokenHandler().CreateToken(token), Tenant.Tenant);
    }

    public async ValueTask DisposeAsync()
    {
        _process.Dispose();
        await _issuer.DisposeAsync();
        _key.Dispose();
    }

    private Task ServeMetadata(HttpContext http)
    {
        var point = _key.ExportParameters(includePrivateParameters: false).Q;
        var (x, y) = (Base64UrlEncoder.Encode(point.X), Base64UrlEncoder.Encode(point.Y));
        return http.Response.WriteAsJsonAsync<object>(http.Request.Path == "/keys"
            ? new { keys = new[] { new { kty = "EC", crv = "P-256", kid = "one", x, y } } }
            : new { issuer = Issuer, jwks_uri = $"{Issuer}/keys" });
    }
}
