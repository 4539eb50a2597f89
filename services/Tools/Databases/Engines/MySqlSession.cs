using System.Globalization;
using System.Net;
using System.Text;
using System.Text.Json.Nodes;
using MySqlConnector;
using Parley.ServiceDefaults.Http;
using Parley.Tools.Databases.Queries;
using Parley.Tools.Databases.Servers;

namespace Parley.Tools.Databases.Engines;

internal sealed class MySqlSession(MySqlConnection connection) : IServerSession
{
    // The driver frees a prepared statement only with its connection, and a server holds few for all its clients.
    private const int MaxPrepared = 50;

    private static readonly Dialect Dialect = Dialect.Of(SqlEngine.Mysql);

    private int _timeoutSeconds;
    private int _prepared;

    public static MySqlSession For(ServerLogin login, IPAddress address, ServerTrust trust)
    {
        var settings = new MySqlConnectionStringBuilder
        {
            Server = address.ToString(),
            Port = (uint)login.Port,
            Database = login.Database,
            UserID = login.User,
            Password = login.Password,
            ApplicationName = ServerLogin.ApplicationName,
            SslMode = trust.Mode switch
            {
                TlsMode.Disable => MySqlSslMode.Disabled,
                TlsMode.Prefer => MySqlSslMode.Preferred,
                _ => MySqlSslMode.Required,
            },
            AllowPublicKeyRetrieval = trust.Mode is TlsMode.Disable,

            // A server may ask for a file, for a Kerberos ticket of this process, or for a move to another host.
            AllowLoadLocalInfile = false,
            ServerSPN = "none/none.invalid",
            ServerRedirectionMode = MySqlServerRedirectionMode.Disabled,

            Pooling = false,
            AutoEnlist = false,
            ConnectionTimeout = ServerLogin.ConnectSeconds,
            AllowZeroDateTime = true,
            TreatTinyAsBoolean = false,
            GuidFormat = MySqlGuidFormat.None,
        };
        return new(new(settings.ConnectionString) { RemoteCertificateValidationCallback = trust.Accepts });
    }

    public Task OpenAsync(CancellationToken cancellation) => connection.OpenAsync(cancellation);

    public Task BeginAsync(TimeSpan timeout, CancellationToken cancellation)
    {
        _timeoutSeconds = (int)timeout.TotalSeconds + 1;
        var limit = connection.ServerVersion.Contains("MariaDB", StringComparison.Ordinal)
            ? $"max_statement_time = {_timeoutSeconds}"
            : $"max_execution_time = {(int)timeout.TotalMilliseconds}";
        return ExecuteAsync(
            $"""
            set session time_zone = '+00:00', {limit}, lock_wait_timeout = {_timeoutSeconds};
            set session transaction read only;
            start transaction read only
            """,
            cancellation);
    }

    // After ResetConnectionAsync the driver would go on using prepared statements that the server has dropped.
    public async Task<bool> ResetAsync(CancellationToken cancellation)
    {
        await ExecuteAsync("rollback; do release_all_locks(); set session sql_select_limit = default", cancellation);
        return _prepared < MaxPrepared;
    }

    public async Task<TableShape> DescribeAsync(string table, CancellationToken cancellation)
    {
        List<ColumnShape> columns = [];
        try
        {
            await using var command = Command($"show columns from {Dialect.QuoteTable(table)}");
            await using var reader = await command.ExecuteReaderAsync(cancellation);
            while (await reader.ReadAsync(cancellation))
            {
                var type = TextOf(reader.GetValue(1));
                columns.Add(new(TextOf(reader.GetValue(0)), type, KindOf(type), TextOf(reader.GetValue(2)) is "YES"));
            }
        }
        catch (MySqlException missing) when (missing.ErrorCode is MySqlErrorCode.NoSuchTable)
        {
            columns.Clear();
        }

        return new(table, columns, StringComparer.OrdinalIgnoreCase);
    }

    public async Task ReadAsync(Statement statement, RowSet rows, CancellationToken cancellation)
    {
        if (statement.Outputs is null)
        {
            await ExecuteAsync($"set session sql_select_limit = {rows.RowsToFetch}", cancellation);
        }

        await using var command = Command(statement.Text);
        command.Parameters.AddRange(statement.Values.Select(value => new MySqlParameter { Value = value }).ToArray());
        _prepared += command.IsPrepared ? 0 : 1;

        // Unprepared, the driver would write the values into the text, with escapes that a server's mode can undo.
        await command.PrepareAsync(cancellation);
        await using var reader = await command.ExecuteReaderAsync(cancellation);
        rows.Start(Enumerable.Range(0, reader.FieldCount).Select(reader.GetName));
        while (await reader.ReadAsync(cancellation) && rows.Add(Cell))
        {
        }

        JsonNode? Cell(int at) => reader.IsDBNull(at) ? null : reader.GetDataTypeName(at) switch
        {
            _ when statement.Outputs?[at].Kind is ValueKind.Json => rows.Json(TextOf(reader.GetValue(at))),
            "JSON" => rows.Json(reader.GetString(at)),
            "DECIMAL" => rows.Json(reader.GetMySqlDecimal(at).ToString()),
            var type => reader.GetValue(at) switch
            {
                string text => rows.Text(text),
                byte[] bytes => rows.Binary(bytes),
                MySqlDateTime time => TimeOf(time, type),
                TimeSpan span => DurationOf(span),
                var number => rows.Json(WireJson.Write(number)),
            },
        };
    }

    public ValueTask DisposeAsync() => connection.DisposeAsync();

    private MySqlCommand Command(string text) => new(text, connection) { CommandTimeout = _timeoutSeconds };

    private async Task ExecuteAsync(string text, CancellationToken cancellation)
    {
        await using var command = Command(text);
        await command.ExecuteNonQueryAsync(cancellation);
    }

    private static string TextOf(object value) => value as string ?? Encoding.UTF8.GetString((byte[])value);

    // MySQL keeps dates such as 0000-00-00, which are no day at all.
    private static string? TimeOf(MySqlDateTime time, string type) => !time.IsValidDateTime ? null
        : time.GetDateTime().ToString(
            type switch
            {
                "DATE" => "yyyy-MM-dd",
                "TIMESTAMP" => "yyyy-MM-ddTHH:mm:ss.FFFFFF'+00:00'",
                _ => "yyyy-MM-ddTHH:mm:ss.FFFFFF",
            },
            CultureInfo.InvariantCulture);

    // A TIME may be negative, or longer than a day.
    private static string DurationOf(TimeSpan span) => (span < TimeSpan.Zero ? "-" : "") + FormattableString
        .Invariant($@"{(int)span.Duration().TotalHours:00}:{span:mm\:ss\.FFFFFF}").TrimEnd('.');

    private static ValueKind KindOf(string type) => type.Split('(', ' ')[0] switch
    {
        "tinyint" or "smallint" or "mediumint" or "int" or "bigint" or "bit" or "year" => ValueKind.Integer,
        "decimal" or "float" or "double" => ValueKind.Number,
        "date" or "datetime" or "timestamp" => ValueKind.Time,
        "time" or "vector" => ValueKind.Spelt,
        "json" => ValueKind.Json,
        "binary" or "varbinary" or "tinyblob" or "blob" or "mediumblob" or "longblob" => ValueKind.Binary,
        _ => ValueKind.Text,
    };
}
