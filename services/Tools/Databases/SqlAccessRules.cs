using System.Text;
using System.Text.Json;
using Parley.ServiceDefaults.Errors;
using Parley.ServiceDefaults.Text;
using Parley.Tools.Databases.Engines;
using Parley.Tools.Databases.Queries;
using Parley.Tools.Databases.Servers;

namespace Parley.Tools.Databases;

/// <summary>What can be checked of a definition without its database, which need not be up yet.</summary>
internal static class SqlAccessRules
{
    private const int MaxTables = 200;
    private const int MaxColumns = 500;
    private const int MaxScopes = 4;
    private const int MaxNameBytes = 256;
    private const int MaxDescriptionLength = 2_000;
    private const int MaxRows = 10_000;
    private const int MaxCellLength = 100_000;

    private const string NameRule = "must be a name of 1 to 256 bytes with no control character";

    public static void Check(SqlAccess sql, JsonElement? parameters, FieldErrors errors)
    {
        RefuseUnknown("sql", sql, errors);
        errors.Check(
            "sql", new object?[] { sql.Tables, sql.Query, sql.SchemaOf }.Count(given => given is not null) == 1,
            "must have exactly one of: tables, query, schema_of");
        if (sql.SchemaOf is not null)
        {
            errors.Check("sql", sql == new SqlAccess(SchemaOf: sql.SchemaOf), "can have no field beside schema_of");
            return;
        }

        CheckDatabase(sql, errors);
        errors.Range("sql.max_rows", sql.MaxRows, 1, MaxRows);
        errors.Range("sql.max_cell_length", sql.MaxCellLength, 1, MaxCellLength);
        errors.Check("sql.operators", sql.Operators is null || sql.Tables is not null, "needs tables");
        if (sql.Tables is { } tables)
        {
            errors.Check("sql.tables", tables.Count is > 0 and <= MaxTables, $"must have 1 to {MaxTables} tables");
            foreach (var (name, table) in tables.Take(MaxTables))
            {
                CheckTable($"sql.tables.{StorableText.Cut(name, 200)}", name, table, errors);
            }
        }

        if (sql is { Query: { } query, Engine: { } engine }
            && NamedQuery.FindFault(query, Dialect.Of(engine), parameters) is { } fault)
        {
            errors.Add("sql.query", fault);
        }
    }

    private static void CheckDatabase(SqlAccess sql, FieldErrors errors)
    {
        if (sql.Engine is null)
        {
            errors.Add("sql.engine", "is required, and must be one of: postgresql, mysql, sqlite");
        }
        else if (sql.Engine is SqlEngine.Sqlite)
        {
            errors.RequiredText("sql.file", sql.File, 4096);
            errors.Check("sql.secret", sql.Secret is null, "is not a field of engine sqlite, which takes a file");
            errors.Check("sql.ca_certificate", sql.CaCertificate is null, "is not a field of engine sqlite");
        }
        else
        {
            errors.Check("sql.secret", sql.Secret is not null, "must name the secret with the connection string");
            errors.Check("sql.file", sql.File is null, "is a field only of engine sqlite");
            errors.Check(
                "sql.ca_certificate", sql.CaCertificate is null || ServerTrust.IsPem(sql.CaCertificate),
                $"must be certificates in PEM form, of at most {ServerTrust.MaxPemLength} characters");
        }
    }

    private static void CheckTable(string field, string name, TableAccess? table, FieldErrors errors)
    {
        errors.Check(
            field, name.Split('.') is { Length: <= 2 } parts && parts.All(IsName),
            $"{NameRule}, with or without \"<schema>.\" before it");
        if (table?.Columns is not { Count: > 0 and <= MaxColumns } columns)
        {
            errors.Add($"{field}.columns", $"must list 1 to {MaxColumns} columns");
            return;
        }

        RefuseUnknown(field, table, errors);
        errors.Text($"{field}.description", table.Description, MaxDescriptionLength);
        errors.Check($"{field}.columns", columns.Distinct().Count() == columns.Count, "cannot list a column twice");
        foreach (var (index, column) in columns.Index())
        {
            var at = $"{field}.columns[{index}]";
            errors.Check(at, IsName(column), NameRule);
            errors.Check(at, column is not "*", "cannot be *, so that a column added later stays closed");
            errors.Check(at, !SecretColumns.Include(column ?? ""), $"{SecretColumns.Rule}, so no tool may read it");
        }

        errors.Check(
            $"{field}.scope",
            table.Scope is null || (table.Scope.Count is > 0 and <= MaxScopes && table.Scope.Keys.All(IsName)),
            $"must map 1 to {MaxScopes} columns to user_id or tenant");
    }

    private static bool IsName(string? name) =>
        !string.IsNullOrWhiteSpace(name) && Encoding.UTF8.GetByteCount(name) <= MaxNameBytes
        && !name.Any(char.IsControl);

    private static void RefuseUnknown(string field, StrictFields part, FieldErrors errors)
    {
        foreach (var (name, _) in part.Unknown ?? [])
        {
            errors.Add($"{field}.{StorableText.Cut(name, 200)}", "is not a field");
        }
    }
}
