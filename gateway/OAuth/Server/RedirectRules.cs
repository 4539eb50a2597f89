using System.Text.RegularExpressions;

namespace Parley.Gateway.OAuth.Server;

/// <summary>Where a code may be sent.</summary>
/// <param name="allowedSites">The operator's list, if there is one.</param>
internal sealed partial class RedirectRules(string? allowedSites)
{
    public const string Rule =
        "must be an https address, an http one on loopback, or one with an app's own scheme, with no fragment or user";

    // A browser acts on these itself, and no app gets the code.
    private static readonly string[] BrowserSchemes =
        ["about", "blob", "data", "file", "filesystem", "ftp", "javascript", "vbscript", "view-source", "ws", "wss"];

    private readonly string[] _allowed =
        (allowedSites ?? "").Split(',', StringSplitOptions.TrimEntries | StringSplitOptions.RemoveEmptyEntries);

    // Only printable ASCII and no backslash, so that a browser finds the same host in it as the consent page does.
    public static bool IsWellFormed(string? address) =>
        address is not null && !address.AsSpan().ContainsAnyExceptInRange('!', '~')
        && !address.AsSpan().ContainsAny('#', '\\')
        && Uri.TryCreate(address, UriKind.Absolute, out var uri) && uri.UserInfo is ""
        && (uri.Scheme is "http" ? Loopback().IsMatch(address) : !BrowserSchemes.Contains(uri.Scheme));

    /// <summary>Who gets the code, as a person is told: a host, "localhost", or an app's scheme and colon.</summary>
    public static string SiteOf(string address) => new Uri(address) switch
    {
        { Scheme: "http" } => "localhost",
        { Scheme: "https", IdnHost: var host } => host,
        { Scheme: var scheme } => $"{scheme}:",
    };

    /// <summary>Letter for letter, but that an app on loopback listens on whichever port is free (RFC 8252).</summary>
    public static bool Matches(string registered, string asked) =>
        IsWellFormed(asked) && Loopback().Replace(registered, "$1") == Loopback().Replace(asked, "$1");

    public bool Allows(string address) =>
        _allowed is [] || _allowed.Contains(SiteOf(address), StringComparer.OrdinalIgnoreCase);

    [GeneratedRegex(@"\A(http://(?:localhost|127\.0\.0\.1|\[::1\]))(?::[0-9]{1,5})?(?=[/?]|\z)")]
    private static partial Regex Loopback();
}
