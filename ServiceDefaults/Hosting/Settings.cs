using System.Globalization;

namespace Parley.ServiceDefaults.Hosting;

/// <summary>Reads start settings, and stops the start with a message that names a bad one.</summary>
public static class Settings
{
    private const string PublicUrlSetting = "PARLEY_PUBLIC_URL";

    public static string Required(this IConfiguration configuration, string name, int minLength = 1) =>
        configuration[name] is { } value && value.Length >= minLength
            ? value
            : throw new InvalidOperationException(
                $"Set {name.Replace(":", "__", StringComparison.Ordinal)}"
                + (minLength > 1 ? $" to at least {minLength} characters." : "."));

    /// <summary>The gateway's address as browsers and other servers reach it, without a last slash.</summary>
    public static string PublicUrl(this IConfiguration configuration) => configuration[PublicUrlSetting] switch
    {
        null or "" => "http://127.0.0.1:8080",
        var text when Uri.TryCreate(text, UriKind.Absolute, out var url)
            && url is { Scheme: "http" or "https", PathAndQuery: "/", Fragment: "", UserInfo: "" } =>
            url.GetLeftPart(UriPartial.Authority),
        var text => throw new InvalidOperationException(
            $"{PublicUrlSetting} must be an address with no path, such as https://ai.example.com, not \"{text}\"."),
    };

    public static bool Flag(this IConfiguration configuration, string name, bool otherwise) =>
        configuration[name] switch
        {
            null or "" => otherwise,
            var text when bool.TryParse(text, out var value) => value,
            var text => throw new InvalidOperationException($"{name} must be true or false, not \"{text}\"."),
        };

    public static int Positive(this IConfiguration configuration, string name, int otherwise) =>
        configuration[name] switch
        {
            null or "" => otherwise,
            var text when int.TryParse(text, CultureInfo.InvariantCulture, out var value) && value > 0 => value,
            var text => throw new InvalidOperationException($"{name} must be a whole number above 0, not \"{text}\"."),
        };
}
