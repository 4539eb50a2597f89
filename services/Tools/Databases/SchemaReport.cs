using System.Text.Json;
using Parley.ServiceDefaults.Http;
using Parley.Tools.Calls;
using Parley.Tools.Databases.Engines;
using Parley.Tools.Databases.Queries;

namespace Parley.Tools.Databases;

/// <summary>What a schema tool answers: the allow-list, with the types that the database gives it.</summary>
internal static class SchemaReport
{
    public static JsonElement Parameters { get; } = JsonElement.Parse("""
        {
          "type": "object",
          "properties": {"table": {"type": "string", "description": "One table to show. Leave it out for all."}},
          "additionalProperties": false
        }
        """);

    public static IReadOnlyList<string> TablesAsked(JsonElement arguments, SqlAccess sql) =>
        !arguments.TryGetProperty("table", out var asked) ? [.. sql.Tables!.Keys.Order(StringComparer.Ordinal)]
        : sql.Tables!.ContainsKey(asked.GetString()!) ? [asked.GetString()!]
        : throw AllowedQuery.NotOneOf("table", sql.Tables.Keys);

    public static async Task<ToolOutput> WriteAsync(
        ISqlSession session, SqlAccess sql, IReadOnlyList<string> names, CancellationToken cancellation)
    {
        List<object> tables = [];
        foreach (var name in names)
        {
            var (allowed, actual) = (sql.Tables![name], await session.DescribeAsync(name, cancellation));
            tables.Add(new
            {
                Name = name,
                allowed.Description,
                Columns = allowed.Columns.Select(actual.Column).Select(column => new { column.Name, column.Type }),
                Operators = sql.OperatorsOf(allowed),
                OwnRowsOnly = allowed.Scope is not null,
            });
        }

        return new(WireJson.Write(new { Tables = tables, MaxRows = sql.RowCap }), IsJson: true);
    }
}
