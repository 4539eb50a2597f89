using System.Data;
using System.Runtime.CompilerServices;
using Google.Protobuf;
using Npgsql;
using Parley.Contracts.Privacy;
using Parley.ServiceDefaults.Text;

namespace Parley.ServiceDefaults.Privacy;

/// <summary>Reads a user's rows as files: JSON Lines for each table. It holds one chunk at a time.</summary>
public sealed class UserExport(NpgsqlDataSource source, UserTables tables) : IDisposable
{
    private const int ChunkBytes = 64 * 1024;
    private const int MaxNameLength = 60;
    private const int TimeoutSeconds = 300;

    // Each keeps one of the service's twelve connections for as long as its client takes to read.
    private readonly SemaphoreSlim _places = new(4);

    public async IAsyncEnumerable<ExportChunk> ReadAsync(
        string tenant, string user, [EnumeratorCancellation] CancellationToken cancellation)
    {
        Erasure.Named(user);
        await _places.WaitAsync(cancellation);
        try
        {
            foreach (var (shape, rule) in (await tables.ListAsync(cancellation)).Where(table => table.Rule.IsExported))
            {
                await using var lines = Command(LinesSql(shape, rule), tenant, user);
                lines.Parameters.Add(new NpgsqlParameter<string?>("Secret", rule.Secret));
                await foreach (var chunk in LinesAsync(lines, $"{shape.Name}.jsonl", cancellation))
                {
                    yield return chunk;
                }

                if (rule.Files is var (id, name, content))
                {
                    await using var files = Command(
                        $"select {id}, {name}, {content} from {shape.Name} where {rule.Rows}", tenant, user);
                    await foreach (var chunk in FilesAsync(files, shape.Name, cancellation))
                    {
                        yield return chunk;
                    }
                }
            }
        }
        finally
        {
            _places.Release();
        }
    }

    public void Dispose() => _places.Dispose();

    /// <summary>A name that stays in its folder when it is unpacked, on any system. Its extension is kept.</summary>
    internal static string SafeName(string name)
    {
        var end = StorableText.Clean(name[Math.Max(0, name.Length - MaxNameLength)..]);
        var plain = string.Concat(end.Select(
            letter => char.IsControl(letter) || "/\\:*?\"<>|".Contains(letter) ? '_' : letter));
        return plain.Trim('.', ' ') is [_, ..] trimmed ? trimmed : "file";
    }

    private static string LinesSql(TableShape shape, UserTable rule)
    {
        var columns = shape.Columns.Except(shape.Opaque).Except(rule.Withheld).Select(TableShape.Quote);
        var order = shape.Columns.Contains("seq") ? ["seq"] : shape.Key.Select(TableShape.Quote).DefaultIfEmpty("1");

        // A json column keeps the line breaks that it came with. Inside its strings they are escaped.
        var line = @"translate(row_to_json(line)::text, e'\r\n', '  ')";
        line = rule.Secret is null ? line : $"regexp_replace({line}, @Secret, '[withheld]', 'g')";
        return $"""
            select convert_to({line} || chr(10), 'UTF8')
            from (select {string.Join(", ", columns)} from {TableShape.Quote(shape.Name)}
                  where {rule.Rows} order by {string.Join(", ", order)}) as line
            """;
    }

    private static async IAsyncEnumerable<ExportChunk> LinesAsync(
        NpgsqlCommand command, string path, [EnumeratorCancellation] CancellationToken cancellation)
    {
        await using var rows = await command.ExecuteReaderAsync(CommandBehavior.SequentialAccess, cancellation);
        var (buffer, filled) = (new byte[ChunkBytes], 0);
        while (await rows.ReadAsync(cancellation))
        {
            await using var line = await rows.GetStreamAsync(0, cancellation);
            while (await line.ReadAsync(buffer.AsMemory(filled), cancellation) is > 0 and var read)
            {
                if ((filled += read) == buffer.Length)
                {
                    yield return Chunk(path, buffer, filled);
                    (path, filled) = ("", 0);
                }
            }
        }

        if (filled > 0)
        {
            yield return Chunk(path, buffer, filled);
        }
    }

    private static async IAsyncEnumerable<ExportChunk> FilesAsync(
        NpgsqlCommand command, string folder, [EnumeratorCancellation] CancellationToken cancellation)
    {
        await using var rows = await command.ExecuteReaderAsync(CommandBehavior.SequentialAccess, cancellation);
        var buffer = new byte[ChunkBytes];
        while (await rows.ReadAsync(cancellation))
        {
            var id = await rows.GetFieldValueAsync<string>(0, cancellation);
            var name = await rows.GetFieldValueAsync<string>(1, cancellation);
            yield return new() { Path = $"{folder}/{SafeName(id)}/{SafeName(name)}" };

            await using var content = await rows.GetStreamAsync(2, cancellation);
            while (await content.ReadAtLeastAsync(buffer, buffer.Length, throwOnEndOfStream: false, cancellation)
                is > 0 and var read)
            {
                yield return Chunk("", buffer, read);
            }
        }
    }

    private static ExportChunk Chunk(string path, byte[] buffer, int length) =>
        new() { Path = path, Data = ByteString.CopyFrom(buffer, 0, length) };

    private NpgsqlCommand Command(string sql, string tenant, string user)
    {
        var command = source.CreateCommand(sql);
        command.CommandTimeout = TimeoutSeconds;
        command.Parameters.AddWithValue("Tenant", tenant);
        command.Parameters.AddWithValue("User", user);
        return command;
    }
}
