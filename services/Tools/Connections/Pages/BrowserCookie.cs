using System.Security.Cryptography;
using System.Text;
using Parley.ServiceDefaults.Hosting;

namespace Parley.Tools.Connections.Pages;

/// <summary>
/// A random name for a browser, which grants nothing. With it, no other site can submit the form, and no other
/// browser can finish a sign-in.
/// </summary>
internal sealed class BrowserCookie(IConfiguration configuration)
{
    private const int Length = 64;

    private readonly bool _isSecure = configuration.PublicUrl().StartsWith("https:", StringComparison.Ordinal);

    // The prefix keeps a neighbouring subdomain from planting one.
    private string Name => _isSecure ? "__Host-parley-sign-in" : "parley-sign-in";

    /// <summary>What a form holds to show that it was served to this browser.</summary>
    public static string ProofOf(string browser) =>
        Convert.ToHexStringLower(SHA256.HashData(Encoding.UTF8.GetBytes(browser)));

    public string? Read(HttpRequest request) =>
        request.Cookies[Name] is { Length: Length } browser && browser.All(char.IsAsciiHexDigit) ? browser : null;

    /// <summary>A browser keeps the name that it has, so that sign-ins in two tabs both work.</summary>
    public string Ensure(HttpContext http)
    {
        var browser = Read(http.Request) ?? RandomNumberGenerator.GetHexString(Length);
        http.Response.Cookies.Append(
            Name, browser, new() { HttpOnly = true, Secure = _isSecure, SameSite = SameSiteMode.Lax });
        return browser;
    }
}
