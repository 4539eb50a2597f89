using System.Text;
using System.Text.Json.Nodes;
using Microsoft.Data.Sqlite;
using Parley.Tools.Calls;
using Parley.Tools.Databases.Queries;
using SQLitePCL;

namespace Parley.Tools.Databases.Engines;

/// <summary>One call's view of a file. SQLite runs in this process, so it is bounded here, and it blocks.</summary>
internal sealed class SqliteSession : ISqlSession
{
    private const int MaxHeapBytes = 256 << 20;
    private const int MaxValueBytes = 32 << 20;
    private const int StepsBetweenChecks = 1_000;

    // The driver waits for a writer's lock without looking at any token.
    private const int LockSeconds = 1;

    private readonly SqliteConnection _connection;

    private SqliteSession(string path) => _connection = new(new SqliteConnectionStringBuilder
    {
        DataSource = path,
        Mode = SqliteOpenMode.ReadOnly,
        Pooling = false,
        DefaultTimeout = LockSeconds,
    }.ConnectionString);

    /// <summary>Does the work on a thread of its own.</summary>
    public static Task<T> UseAsync<T>(string path, Func<ISqlSession, Task<T>> work, CancellationToken cancellation)
    {
        return Task.Factory.StartNew(RunAsync, cancellation, TaskCreationOptions.LongRunning, TaskScheduler.Default)
            .Unwrap();

        async Task<T> RunAsync()
        {
            // A pipe or a device has no length either, and opening one could wait for ever.
            if (new FileInfo(path) is not { Exists: true, Length: > 0 })
            {
                throw new ToolFailure(DatabaseFailures.Unreachable, "The database's file is missing or empty.");
            }

            await using var session = new SqliteSession(path);
            session.Open(cancellation);
            return await work(session);
        }
    }

    public Task<TableShape> DescribeAsync(string table, CancellationToken cancellation)
    {
        var parts = table.Split('.');
        using var command = Command(
            """select name, type, not "notnull" and not pk from pragma_table_xinfo(?1, ?2) where hidden <> 1""",
            [parts[^1], parts is [var schema, _] ? schema : "main"]);
        using var reader = command.ExecuteReader();
        List<ColumnShape> columns = [];
        while (reader.Read())
        {
            var type = reader.GetString(1).ToLowerInvariant();
            columns.Add(new(reader.GetString(0), type, KindOf(type), reader.GetBoolean(2)));
        }

        return Task.FromResult(new TableShape(table, columns, StringComparer.OrdinalIgnoreCase));
    }

    public Task ReadAsync(Statement statement, RowSet rows, CancellationToken cancellation)
    {
        using var command = Command(statement.Text, statement.Values);
        using var reader = command.ExecuteReader();
        rows.Start(Enumerable.Range(0, reader.FieldCount).Select(reader.GetName));
        while (reader.Read() && rows.Add(at => Cell(reader.Handle!, at, rows)))
        {
        }

        return Task.CompletedTask;
    }

    public ValueTask DisposeAsync() => _connection.DisposeAsync();

    private void Open(CancellationToken cancellation)
    {
        _connection.Open();
        var handle = _connection.Handle!;
        raw.sqlite3_limit(handle, raw.SQLITE_LIMIT_ATTACHED, 0);
        raw.sqlite3_limit(handle, raw.SQLITE_LIMIT_LENGTH, MaxValueBytes);
        raw.sqlite3_progress_handler(
            handle, StepsBetweenChecks, _ => cancellation.IsCancellationRequested ? 1 : 0, null);
        using var command = Command(
            $"pragma hard_heap_limit = {MaxHeapBytes}; pragma query_only = on; pragma trusted_schema = off; "
            + "pragma cell_size_check = on",
            []);
        command.ExecuteNonQuery();
    }

    private SqliteCommand Command(string text, IEnumerable<object?> values)
    {
        var command = new SqliteCommand(text, _connection);
        foreach (var (index, value) in values.Index())
        {
            // The driver would send a decimal as text.
            command.Parameters.AddWithValue(
                $"?{index + 1}", value is decimal exact ? (double)exact : value ?? DBNull.Value);
        }

        return command;
    }

    // Read in place, so that only the start of a long value is copied.
    private static JsonNode? Cell(sqlite3_stmt row, int at, RowSet rows)
    {
        switch (raw.sqlite3_column_type(row, at))
        {
            case raw.SQLITE_INTEGER:
                return raw.sqlite3_column_int64(row, at);
            case raw.SQLITE_FLOAT:
                return RowSet.Number(raw.sqlite3_column_double(row, at));
            case raw.SQLITE_BLOB:
                return rows.Binary(raw.sqlite3_column_blob(row, at));
            case raw.SQLITE_TEXT:
                // Asking for the length turns the text of a UTF-16 database into UTF-8.
                var length = Math.Min(raw.sqlite3_column_bytes(row, at), 4 * (rows.MaxCellLength + 1));
                var text = Encoding.UTF8.GetString(raw.sqlite3_column_blob(row, at)[..length]);
                return "json".Equals(
                    raw.sqlite3_column_decltype(row, at).utf8_to_string(), StringComparison.OrdinalIgnoreCase)
                    ? rows.Json(text)
                    : rows.Text(text);
            default:
                return null;
        }
    }

    // SQLite's own rules of affinity. Dates and decimals fall under none, and may be stored in any form.
    private static ValueKind KindOf(string type)
    {
        return Has("int") ? ValueKind.Integer
            : Has("char") || Has("clob") || Has("text") ? ValueKind.Text
            : Has("blob") ? ValueKind.Binary
            : Has("real") || Has("floa") || Has("doub") ? ValueKind.Number
            : ValueKind.Other;

        bool Has(string part) => type.Contains(part, StringComparison.Ordinal);
    }
}
