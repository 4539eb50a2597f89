using System.Globalization;
using Parley.Tools.Calls;

namespace Parley.Tools.Databases.Servers;

internal enum TlsMode
{
    Disable,
    Prefer,
    Require,
    VerifyCa,
    VerifyFull,
}

/// <summary>
/// All that is taken from a connection string. The drivers never see the string, for they have keys that name local
/// files and sockets.
/// </summary>
internal sealed record ServerLogin(
    string Host, int Port, string Database, string User, string Password, TlsMode Tls, string? SearchPath)
{
    public const string ApplicationName = "parley-sql-tool";
    public const int ConnectSeconds = 5;

    private const string KnownKeys = "host, port, database, user, password, sslmode and search_path";

    private static readonly Dictionary<string, string> Synonyms = new()
    {
        ["server"] = "host",
        ["datasource"] = "host",
        ["dbname"] = "database",
        ["initialcatalog"] = "database",
        ["username"] = "user",
        ["userid"] = "user",
        ["uid"] = "user",
        ["pwd"] = "password",
        ["currentschema"] = "searchpath",
    };

    private static readonly HashSet<string> Used =
        ["host", "port", "database", "user", "password", "sslmode", "searchpath"];

    // Hosting services put these in the strings that they hand out. Parley decides each for itself.
    private static readonly HashSet<string> Ignored =
    [
        "applicationname", "timeout", "connecttimeout", "connectiontimeout", "commandtimeout", "pooling", "minpoolsize",
        "maxpoolsize", "minimumpoolsize", "maximumpoolsize", "connectionidlelifetime", "connectionpruninginterval",
        "charset", "characterset", "channelbinding", "gssencmode", "gssencryptionmode", "trustservercertificate",
        "allowpublickeyretrieval", "pgbouncer",
    ];

    /// <exception cref="ToolFailure">It cannot be used. The message quotes no part of it.</exception>
    public static ServerLogin Parse(string text, SqlEngine engine)
    {
        Dictionary<string, string> given = [];
        foreach (var (index, (spelling, value)) in ConnectionText.Split(text, engine).Index())
        {
            var key = Plain(spelling);
            key = Synonyms.GetValueOrDefault(key, key);
            if (!Used.Contains(key) && !Ignored.Contains(key))
            {
                throw Bad($"has a key that is not allowed (number {index + 1}). It may have {KnownKeys}");
            }

            if (!given.TryAdd(key, value) || value.Contains('\0'))
            {
                throw Bad($"gives {key} twice, or with NUL in it");
            }
        }

        var (host, port) = (Required("host").Trim('[', ']'), given.GetValueOrDefault("port"));
        return new(
            Uri.CheckHostName(host) is not (UriHostNameType.Unknown or UriHostNameType.Basic)
                ? host
                : throw Bad("must have one host name or address as its host"),
            port is null ? (engine is SqlEngine.Mysql ? 3306 : 5432)
                : ushort.TryParse(port, CultureInfo.InvariantCulture, out var number) && number > 0 ? number
                : throw Bad("must have a port from 1 to 65535"),
            Required("database"),
            Required("user"),
            given.GetValueOrDefault("password", ""),
            TlsOf(given.GetValueOrDefault("sslmode", "prefer")),
            given.GetValueOrDefault("searchpath"));

        string Required(string key) =>
            given.GetValueOrDefault(key) is [_, ..] value ? value : throw Bad($"must name its {key}");
    }

    public static ToolFailure Bad(string fault) => ToolFailure.NotMade(
        "bad_connection_string", $"The tool's connection string {fault}. The tool's owner must mend that.");

    /// <summary>Keeps the password out of logs.</summary>
    public override string ToString() => nameof(ServerLogin);

    private static string Plain(string word) =>
        new([.. word.Where(letter => letter is not (' ' or '_' or '-')).Select(char.ToLowerInvariant)]);

    private static TlsMode TlsOf(string mode) => Plain(mode) switch
    {
        "disable" or "disabled" or "none" => TlsMode.Disable,
        "allow" or "prefer" or "preferred" => TlsMode.Prefer,
        "require" or "required" => TlsMode.Require,
        "verifyca" => TlsMode.VerifyCa,
        "verifyfull" or "verifyidentity" => TlsMode.VerifyFull,
        _ => throw Bad("must have an sslmode of disable, prefer, require, verify-ca or verify-full"),
    };
}
