using Parley.ServiceDefaults.Hosting;
using Parley.ServiceDefaults.Identity;

namespace Parley.Gateway.OAuth;

/// <summary>The MCP server as OAuth knows it (RFC 9728). Access tokens are good for it and nothing else.</summary>
internal sealed class ProtectedResource(IConfiguration configuration)
{
    public const string Path = "/mcp";
    public const string MetadataPath = "/.well-known/oauth-protected-resource";

    private readonly string _publicUrl = configuration.PublicUrl();

    /// <summary>The scopes that mean something in MCP.</summary>
    public static IReadOnlyList<string> AllScopes { get; } =
        [Scopes.Chat, Scopes.Retrieval, Scopes.Tools, Scopes.Agents];

    /// <summary>The audience of its tokens.</summary>
    public string Url => _publicUrl + Path;

    /// <summary>Parley's own authorization server; null when the operator has turned it off.</summary>
    public Uri? Issuer { get; } =
        configuration.Flag("PARLEY_OAUTH", otherwise: true) ? new(configuration.PublicUrl()) : null;

    public static bool IsAddressedBy(HttpRequest request) => request.Path.StartsWithSegments(Path);

    /// <summary>Makes a 401 say where to sign in, which is all that a client with only the URL has to go by.</summary>
    public void PointToMetadata(HttpContext http) => http.Response.OnStarting(() =>
    {
        if (http.Response.StatusCode is StatusCodes.Status401Unauthorized)
        {
            var error = http.Request.Headers.Authorization.Count > 0 ? "error=\"invalid_token\", " : "";
            http.Response.Headers.WWWAuthenticate =
                $"Bearer {error}resource_metadata=\"{_publicUrl}{MetadataPath}{Path}\"";
        }

        return Task.CompletedTask;
    });
}
