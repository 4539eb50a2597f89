using System.Text.Json;
using Parley.ServiceDefaults.Errors;
using Parley.ServiceDefaults.Files;
using Parley.ServiceDefaults.Http;
using Parley.ServiceDefaults.Identity;
using Parley.Tools.Calls;
using Parley.Tools.Databases.Engines;
using Parley.Tools.Databases.Queries;
using Parley.Tools.Files;
using Parley.Tools.Registry;
using Parley.Tools.Secrets;

namespace Parley.Tools.Databases;

/// <summary>Reads a tenant's database, by structured queries or by one query that the tenant wrote.</summary>
internal sealed class SqlKind(Sessions sessions, SecretStore secrets, FolderRoots roots, ToolStore tools) : IToolKind
{
    private static readonly JsonElement NoParameters =
        JsonElement.Parse("""{"type": "object", "properties": {}, "additionalProperties": false}""");

    public string Name => "sql";

    public IReadOnlyList<string> Fields { get; } = ["sql"];

    public async Task<Tool> DefineAsync(
        Caller caller, ToolRequest request, Tool draft, FieldErrors errors, CancellationToken cancellation)
    {
        var sql = request.Sql ?? new();
        SqlAccessRules.Check(sql, draft.Parameters, errors);
        await CheckReferencesAsync(caller, sql, errors, cancellation);

        // A schema is made only of a sound allow-list.
        errors.ThrowIfAny();
        return draft with
        {
            Sql = sql,
            Effect = Effect.Read,
            Parameters = sql switch
            {
                { Tables: not null } => QuerySchema.Of(sql),
                { SchemaOf: not null } => SchemaReport.Parameters,
                _ => request.Parameters is null ? NoParameters : draft.Parameters,
            },
            Description = request.Description ?? sql switch
            {
                { Tables: not null } => "Reads rows from a database, or counts, sums and groups them.",
                { SchemaOf: { } tool } => $"Shows the tables, columns and types that the tool {tool} can query.",
                _ => "",
            },
        };
    }

    public Task<ToolOutput> RunAsync(ToolCall call, CancellationToken cancellation) => call.Tool.Sql! switch
    {
        { Tables: not null } sql => QueryTableAsync(call, sql, cancellation),
        { SchemaOf: { } tool } => DescribeAsync(call, tool, cancellation),
        var sql => RunNamedAsync(call, sql, cancellation),
    };

    private Task<ToolOutput> QueryTableAsync(ToolCall call, SqlAccess sql, CancellationToken cancellation)
    {
        var query = AllowedQuery.From(call.Arguments, sql, call.Caller);
        return sessions.UseAsync(call, sql, ReadAsync, cancellation);

        async Task<ToolOutput> ReadAsync(ISqlSession session)
        {
            var table = await session.DescribeAsync(query.Table, cancellation);
            var statement = new SelectWriter(Dialect.Of(sql.Engine!.Value), table, sql.CellCap).Write(query);
            return await ReadRowsAsync(call, session, statement, query.Limit, cancellation);
        }
    }

    private Task<ToolOutput> RunNamedAsync(ToolCall call, SqlAccess sql, CancellationToken cancellation)
    {
        var statement = NamedQuery.Bind(sql.Query!, Dialect.Of(sql.Engine!.Value), call.Arguments, call.Caller);
        return sessions.UseAsync(
            call, sql, session => ReadRowsAsync(call, session, statement, sql.RowCap, cancellation), cancellation);
    }

    private async Task<ToolOutput> DescribeAsync(ToolCall call, string name, CancellationToken cancellation)
    {
        // A caller who may not use the other tool learns nothing of it, not even that it is there.
        if (await tools.FindAsync(call.Caller, name, cancellation) is not { Sql: { Tables: not null } sql } tool
            || tool.Access?.Admits(call.Caller) is false)
        {
            throw ToolFailure.NotMade("tool_not_found", $"There is no tool {name} with tables for this caller.");
        }

        var names = SchemaReport.TablesAsked(call.Arguments, sql);
        return await sessions.UseAsync(
            call, sql, session => SchemaReport.WriteAsync(session, sql, names, cancellation), cancellation);
    }

    private static async Task<ToolOutput> ReadRowsAsync(
        ToolCall call, ISqlSession session, Statement statement, int limit, CancellationToken cancellation)
    {
        var rows = new RowSet(statement, limit, call.Tool.Sql!.CellCap, call.Tool.MaxResultBytes ?? ResultCap.MaxBytes);
        await session.ReadAsync(statement, rows, cancellation);
        return new(rows.ToJson(), IsJson: true);
    }

    private async Task CheckReferencesAsync(
        Caller caller, SqlAccess sql, FieldErrors errors, CancellationToken cancellation)
    {
        if (sql.Secret is { } secret)
        {
            errors.Check(
                "sql.secret", Names.IsValid(secret) && await secrets.ExistsAsync(caller, secret, cancellation),
                "must name a secret that holds the connection string. Set it first, with PUT /v1/secrets/{name}");
        }

        if (sql.SchemaOf is { } name)
        {
            errors.Check(
                "sql.schema_of", await tools.FindAsync(caller, name, cancellation) is { Sql.Tables: not null },
                "must name a sql tool that has tables");
        }

        try
        {
            _ = sql.File is null ? null : roots.Resolve(caller.Tenant, sql.File);
        }
        catch (ProblemException)
        {
            errors.Add(
                "sql.file",
                $"must be an absolute path under one of this tenant's roots in {ToolRoots.Setting}, which the operator "
                + "sets, with no symbolic link below that root");
        }
    }
}
