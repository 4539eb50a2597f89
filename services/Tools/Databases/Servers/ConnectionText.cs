using System.Data.Common;
using System.Text.RegularExpressions;
using Parley.ServiceDefaults.Http;

namespace Parley.Tools.Databases.Servers;

/// <summary>Reads the forms of a connection string: a URL, libpq's <c>a=1 b=2</c>, and .NET's <c>a=1;b=2</c>.</summary>
internal static partial class ConnectionText
{
    private const int MaxLength = 4_096;

    public static List<(string Key, string Value)> Split(string text, SqlEngine engine) => text.Trim() switch
    {
        { Length: > MaxLength } => throw ServerLogin.Bad($"is longer than {MaxLength} characters"),
        var url when Scheme().IsMatch(url) => FromUrl(url, engine),
        var words when Words().Match(words) is { Success: true } pairs => FromWords(pairs),
        var list => FromList(list),
    };

    private static List<(string, string)> FromUrl(string text, SqlEngine engine)
    {
        if (!Uri.TryCreate(text, UriKind.Absolute, out var url) || url.Fragment is not "")
        {
            throw ServerLogin.Bad("is not a valid URL. In a password, write @, / and # as %40, %2F and %23");
        }

        if ((engine, url.Scheme) is not ((SqlEngine.Postgresql, "postgres" or "postgresql")
            or (SqlEngine.Mysql, "mysql" or "mariadb")))
        {
            throw ServerLogin.Bad($"must start with {WireJson.NameOf(engine)}://");
        }

        var who = url.UserInfo.Split(':', 2);
        (string Key, string Value)[] parts =
        [
            ("host", url.IdnHost), ("port", url.Port < 0 ? "" : $"{url.Port}"), ("user", who[0]),
            ("password", who.ElementAtOrDefault(1) ?? ""), ("database", url.AbsolutePath.TrimStart('/')),
            .. url.Query.TrimStart('?').Split('&').Select(pair => pair.Split('=', 2))
                .Select(pair => (pair[0], pair.ElementAtOrDefault(1) ?? "")),
        ];
        return
        [
            .. parts.Where(part => part.Value is not "")
                .Select(part => (Uri.UnescapeDataString(part.Key), Uri.UnescapeDataString(part.Value))),
        ];
    }

    private static List<(string, string)> FromWords(Match pairs) =>
    [
        .. pairs.Groups["key"].Captures.Zip(
            pairs.Groups["value"].Captures, (key, value) => (key.Value, Escape().Replace(value.Value, "$1"))),
    ];

    private static List<(string, string)> FromList(string text)
    {
        try
        {
            var list = new DbConnectionStringBuilder { ConnectionString = text };
            return [.. list.Keys.Cast<string>().Select(key => (key, (string)list[key]))];
        }
        catch (ArgumentException)
        {
            throw ServerLogin.Bad("is neither a URL nor a list of key=value");
        }
    }

    [GeneratedRegex(@"\A[A-Za-z][A-Za-z0-9+:]*://")]
    private static partial Regex Scheme();

    [GeneratedRegex(@"\A(?>(?<key>\w+)\s*=\s*(?:'(?<value>(?:[^'\\]|\\.)*)'|(?<value>[^\s';]+))(?:\s+|\z))+\z")]
    private static partial Regex Words();

    [GeneratedRegex(@"\\(.)")]
    private static partial Regex Escape();
}
