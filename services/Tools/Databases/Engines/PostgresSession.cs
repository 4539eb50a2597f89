using System.Data;
using System.Net;
using System.Text.Json.Nodes;
using Npgsql;
using NpgsqlTypes;
using Parley.Tools.Databases.Queries;
using Parley.Tools.Databases.Servers;

namespace Parley.Tools.Databases.Engines;

internal sealed class PostgresSession(NpgsqlDataSource source) : IServerSession
{
    private const uint ByteaOid = 17;

    private const string ColumnsOfTable = """
        select a.attname::text, format_type(a.atttypid, a.atttypmod), b.typname::text, not a.attnotnull
        from pg_catalog.pg_attribute a
        join pg_catalog.pg_type t on t.oid = a.atttypid
        join pg_catalog.pg_type b on b.oid = coalesce(nullif(t.typbasetype, 0), t.oid)
        where a.attrelid = to_regclass($1) and a.attnum > 0 and not a.attisdropped
        """;

    private static readonly Dialect Dialect = Dialect.Of(SqlEngine.Postgresql);

    public NpgsqlConnection Connection { get; } = source.CreateConnection();

    /// <summary>Sets whatever Npgsql would otherwise take from this process: its user, password and keys.</summary>
    public static PostgresSession For(ServerLogin login, IPAddress address, ServerTrust trust)
    {
        var settings = new NpgsqlConnectionStringBuilder
        {
            Host = address.ToString(),
            Port = login.Port,
            Database = login.Database,
            Username = login.User,
            Password = login.Password is "" ? "none" : login.Password,
            SearchPath = login.SearchPath,
            ApplicationName = ServerLogin.ApplicationName,
            SslMode = trust.Mode switch
            {
                TlsMode.Disable => SslMode.Disable,
                TlsMode.Prefer => SslMode.Prefer,
                _ => SslMode.Require,
            },
            SslNegotiation = SslNegotiation.Postgres,
            GssEncryptionMode = GssEncryptionMode.Disable,
            RequireAuth = "!GSS,!SSPI",
            ClientEncoding = "UTF8",
            Pooling = false,
            Enlist = false,
            Timeout = ServerLogin.ConnectSeconds,
            CommandTimeout = 0,
        };

        // Npgsql's spans quote the server's errors, and those quote rows.
        return new(new NpgsqlDataSourceBuilder(settings.ConnectionString) { Name = "sql-tools" }
            .ConfigureTypeLoading(types => types.EnableTypeLoading(false))
            .ConfigureTracing(spans => spans
                .ConfigureCommandFilter(_ => false).ConfigureBatchFilter(_ => false).EnablePhysicalOpenTracing(false))
            .UseSslClientAuthenticationOptionsCallback(tls =>
            {
                (tls.TargetHost, tls.ClientCertificates, tls.ClientCertificateContext) = (login.Host, null, null);
                tls.RemoteCertificateValidationCallback = trust.Accepts;
            })
            .Build());
    }

    public Task OpenAsync(CancellationToken cancellation) => Connection.OpenAsync(cancellation);

    public Task BeginAsync(TimeSpan timeout, CancellationToken cancellation) => ExecuteAsync(
        $"""
        begin read only;
        set local statement_timeout = {(int)timeout.TotalMilliseconds};
        set local idle_in_transaction_session_timeout = {(int)timeout.TotalMilliseconds};
        set local timezone = 'UTC';
        set local intervalstyle = 'iso_8601';
        set local standard_conforming_strings = on
        """,
        cancellation);

    public async Task<bool> ResetAsync(CancellationToken cancellation)
    {
        await ExecuteAsync("rollback", cancellation);
        await ExecuteAsync("discard all", cancellation);
        return true;
    }

    public async Task<TableShape> DescribeAsync(string table, CancellationToken cancellation)
    {
        await using var batch = Batch(ColumnsOfTable, [Dialect.QuoteTable(table)]);
        await using var reader = await batch.ExecuteReaderAsync(cancellation);
        List<ColumnShape> columns = [];
        while (await reader.ReadAsync(cancellation))
        {
            var kind = KindOf(reader.GetString(2));
            columns.Add(new(reader.GetString(0), reader.GetString(1), kind, reader.GetBoolean(3)));
        }

        return new(table, columns, StringComparer.Ordinal);
    }

    /// <summary>The server turns each value into JSON, since only it knows every type, and cuts it there.</summary>
    public async Task ReadAsync(Statement statement, RowSet rows, CancellationToken cancellation)
    {
        var columns = await ColumnsOfAsync(statement, cancellation);
        rows.Start(columns.Select(column => column.Name));

        // A string loses its quotes and escapes before it is cut, and a letter before each value says which it is.
        var length = rows.MaxCellLength + 1;
        var cells = columns.Select((column, at) => column.IsBinary
            ? $"substring(c{at} for {length})"
            : $"(select case json_typeof(j) when 'string' then 's' || left(j #>> '{{}}', {length}) "
                + $"else 'j' || left(j::text, {length}) end from to_json(c{at}) j)");
        var aliases = string.Join(", ", columns.Select((_, at) => $"c{at}"));
        await using var batch = Batch(
            $"select {string.Join(", ", cells)} from ({statement.Text}) q({aliases}) limit {rows.RowsToFetch}",
            statement.Values);
        await using var reader = await batch.ExecuteReaderAsync(cancellation);
        while (await reader.ReadAsync(cancellation) && rows.Add(Cell))
        {
        }

        JsonNode? Cell(int at) => reader.GetValue(at) switch
        {
            byte[] bytes => rows.Binary(bytes),
            string and ['s', .. var text] => rows.Text(text),
            string and ['j', .. var json] => rows.Json(json),
            _ => null,
        };
    }

    public async ValueTask DisposeAsync()
    {
        await Connection.DisposeAsync();
        await source.DisposeAsync();
    }

    private async Task<List<(string Name, bool IsBinary)>> ColumnsOfAsync(
        Statement statement, CancellationToken cancellation)
    {
        if (statement.Outputs is { } outputs)
        {
            return [.. outputs.Select(output => (output.Name, output.Kind is ValueKind.Binary))];
        }

        await using var batch = Batch($"select * from ({statement.Text}) q", statement.Values);
        await using var reader = await batch.ExecuteReaderAsync(CommandBehavior.SchemaOnly, cancellation);
        return
        [
            .. Enumerable.Range(0, reader.FieldCount)
                .Select(at => (reader.GetName(at), reader.GetDataTypeOID(at) is ByteaOid)),
        ];
    }

    // Unlike a command, a batch never splits its text into several statements.
    private NpgsqlBatch Batch(string text, IEnumerable<object?> values)
    {
        var command = new NpgsqlBatchCommand(text);
        command.Parameters.AddRange(values.Select(Parameter).ToArray());
        return new(Connection) { BatchCommands = { command } };
    }

    // Text has no type, as a literal has none, so the server reads it as the date or the enum that stands beside it.
    private static NpgsqlParameter Parameter(object? value) => value switch
    {
        null or string => new() { Value = value ?? DBNull.Value, NpgsqlDbType = NpgsqlDbType.Unknown },
        long and >= int.MinValue and <= int.MaxValue and var small => new() { Value = (int)small },
        _ => new() { Value = value },
    };

    private async Task ExecuteAsync(string text, CancellationToken cancellation)
    {
        await using var command = new NpgsqlCommand(text, Connection);
        await command.ExecuteNonQueryAsync(cancellation);
    }

    private static ValueKind KindOf(string type) => type switch
    {
        "int2" or "int4" or "int8" => ValueKind.Integer,
        "numeric" or "float8" => ValueKind.Number,
        "text" or "varchar" or "bpchar" or "citext" => ValueKind.Text,
        "bool" => ValueKind.Boolean,
        "date" or "timestamp" or "timestamptz" => ValueKind.Time,
        "uuid" => ValueKind.Uuid,
        "bytea" => ValueKind.Binary,
        "json" or "jsonb" => ValueKind.Json,
        _ => ValueKind.Spelt,
    };
}
