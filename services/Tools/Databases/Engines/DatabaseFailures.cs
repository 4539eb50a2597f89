using System.Data.Common;
using System.Net.Sockets;
using System.Security.Authentication;
using Microsoft.Data.Sqlite;
using MySqlConnector;
using Npgsql;
using Parley.Tools.Calls;
using SQLitePCL;

namespace Parley.Tools.Databases.Engines;

/// <summary>
/// Puts a database's error in Parley's own words. The database's may quote a row, a hidden column or an address.
/// </summary>
internal static class DatabaseFailures
{
    public const string Error = "database_error";
    public const string Unreachable = "connection_failed";

    private const string ForOwner = "The tool's owner must mend that.";

    public static bool Covers(Exception failure) =>
        failure is DbException or SocketException or IOException or TimeoutException or AuthenticationException;

    public static ToolFailure Of(Exception failure) => failure switch
    {
        PostgresException postgres => OfState(postgres.SqlState, $"SQLSTATE {Tidy(postgres.SqlState)}"),
        MySqlException mysql when StateOf(mysql) is { } state => OfState(state, $"MySQL error {mysql.Number}"),
        SqliteException sqlite => OfState(StateOf(sqlite), $"SQLite error {sqlite.SqliteErrorCode}"),
        _ when IsTls(failure) => new(
            Unreachable, $"The database has no TLS, or its certificate is not trusted. {ForOwner}"),
        _ => new(Unreachable, "The database could not be reached, or gave no complete answer.") { IsPassing = true },
    };

    /// <summary>The database's own words, where they are about the statement and not about a row.</summary>
    public static string? DetailOf(Exception failure) => failure switch
    {
        PostgresException { SqlState: ['4', '2', ..] } postgres => postgres.MessageText,
        MySqlException { SqlState: ['4', '2', ..] } mysql => mysql.Message,
        SqliteException { SqliteErrorCode: raw.SQLITE_ERROR } sqlite => sqlite.Message,
        _ => null,
    };

    private static ToolFailure OfState(string state, string code) => state switch
    {
        "57014" => new("timeout", "The query took too long. Narrow it with filters."),
        "40001" or "40P01" or "55P03" or "53300" or ['0', '8', ..] or ['5', '7', 'P', ..] =>
            new(Unreachable, $"The database is busy or restarting ({code}).") { IsPassing = true },
        "3D000" or ['2', '8', ..] =>
            new(Unreachable, $"The database refused the tool's user, password or database ({code}). {ForOwner}"),
        _ => new(Error, state switch
        {
            "25006" => $"The query tried to write, and the tool may only read ({code}).",
            "42501" => $"The tool's database user may not read that ({code}). {ForOwner}",
            "42883" or "42804" or "42725" => $"An operator or a function does not fit a column's type ({code}).",
            ['2', '2', ..] => $"A value does not fit its column's type, or cannot be computed ({code}).",
            ['5', '3' or '4', ..] => $"The query needs more room than the database gives it ({code}). Narrow it.",
            "XX001" => $"The file is damaged, cannot be read, or is no database ({code}). {ForOwner}",
            _ => $"The database could not run the query ({code}).",
        }),
    };

    // MySQL gives most errors the state HY000, so the ones that matter get PostgreSQL's.
    private static string? StateOf(MySqlException failure) => failure.Number switch
    {
        -1 or 1317 or 1969 or 3024 => "57014",
        1044 or 1045 or 1049 => "28000",
        1040 or 1203 or 1205 => "55P03",
        1142 or 1143 => "42501",
        1267 or 1525 or 3988 => "22000",
        1038 => "53000",
        0 or 1042 => null,
        _ => failure.SqlState ?? "",
    };

    private static string StateOf(SqliteException failure) => failure.SqliteErrorCode switch
    {
        raw.SQLITE_BUSY or raw.SQLITE_LOCKED => "55P03",
        raw.SQLITE_READONLY => "25006",
        raw.SQLITE_NOMEM or raw.SQLITE_TOOBIG or raw.SQLITE_FULL => "53000",
        raw.SQLITE_CORRUPT or raw.SQLITE_NOTADB or raw.SQLITE_CANTOPEN => "XX001",
        _ => "",
    };

    // Neither driver has a code for a server that offers no TLS.
    private static bool IsTls(Exception failure) => failure switch
    {
        AuthenticationException => true,
        { InnerException: { } inner } => IsTls(inner),
        _ => failure.Message.StartsWith("SSL connection requested", StringComparison.Ordinal)
            || failure.Message.StartsWith("Server does not support SSL", StringComparison.Ordinal),
    };

    private static string Tidy(string state) => new([.. state.Where(char.IsAsciiLetterOrDigit).Take(5)]);
}
