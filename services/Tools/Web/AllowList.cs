using System.Diagnostics.CodeAnalysis;
using Parley.ServiceDefaults.Errors;

namespace Parley.Tools.Web;

/// <summary>Compares addresses with domains, both in the form in which they are looked up.</summary>
internal static class AllowList
{
    public const int MaxAddressLength = 2048;

    private const int MaxDomains = 100;
    private const int MaxNamed = 20;
    private const int MaxDomainLength = 253;

    public static string[]? Read(IReadOnlyList<string>? domains, FieldErrors errors)
    {
        errors.Check(
            "web.domains", domains is null or { Count: > 0 and <= MaxDomains },
            $"must have 1 to {MaxDomains} entries. Leave it out to allow the whole public web");
        var hosts = domains?.Take(MaxDomains).Select(AsHost).ToList();
        if (hosts?.IndexOf(null) is int bad and >= 0)
        {
            errors.Add($"web.domains[{bad}]", "must be a host alone, such as example.com, which covers its subdomains");
        }

        return hosts?.OfType<string>().Distinct().ToArray();
    }

    /// <summary>An address that may be asked for at all.</summary>
    public static bool IsWebAddress([NotNullWhen(true)] Uri? url) =>
        url is { IsAbsoluteUri: true, Scheme: "http" or "https", UserInfo: "", AbsoluteUri.Length: <= MaxAddressLength }
        && HostOf(url) is not null;

    public static bool Admits(IReadOnlyList<string>? domains, Uri url) =>
        domains is null || (HostOf(url) is { } host && domains.Any(domain =>
            host == domain || host.EndsWith($".{domain}", StringComparison.Ordinal)));

    public static string Describe(IReadOnlyList<string> domains) =>
        $"It reaches only {string.Join(", ", domains.Take(MaxNamed))}"
        + (domains.Count > MaxNamed ? $" and {domains.Count - MaxNamed} more." : ".");

    private static string? AsHost(string? domain) =>
        domain is { Length: <= MaxDomainLength } && Uri.CheckHostName(domain) is not UriHostNameType.Unknown
        && Uri.TryCreate($"http://{Bracketed(domain)}/", UriKind.Absolute, out var url)
            ? HostOf(url)
            : null;

    private static string Bracketed(string host) => host.Contains(':') ? $"[{host.Trim('[', ']')}]" : host;

    private static string? HostOf(Uri url)
    {
        try
        {
            return url.IdnHost.ToLowerInvariant().TrimEnd('.');
        }
        catch (UriFormatException)
        {
            return null;
        }
    }
}
