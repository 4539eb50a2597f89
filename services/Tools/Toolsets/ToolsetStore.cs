using Parley.ServiceDefaults.Database;
using Parley.ServiceDefaults.Http;
using Parley.ServiceDefaults.Identity;
using Parley.Tools.Permissions;
using Parley.Tools.Registry;

namespace Parley.Tools.Toolsets;

/// <summary>What a run needs to know of a toolset on each turn.</summary>
internal sealed record ToolsetHead(
    string Name, int Version, string Integration, string Description, string? Connection, bool IsRefreshable);

/// <summary>What a search needs to know of a tool.</summary>
internal sealed record ToolEntry(string Name, string Description, Origin Origin, ToolAccess? Access);

internal sealed class ToolsetStore(Db db)
{
    private const string Current =
        "from toolsets join toolset_versions using (tenant, name, version) where tenant = @Tenant";

    private const string Members =
        "from tools join tool_versions using (tenant, name, version) where tenant = @Tenant and toolset = @toolset";

    public Task<Toolset?> FindAsync(Caller caller, string name, CancellationToken cancellation) =>
        FindAsync(db, caller, name, cancellation);

    public static async Task<Toolset?> FindAsync(Sql sql, Caller caller, string name, CancellationToken cancellation) =>
        (await sql.FindAsync<Row>(
            $"select definition, headers {Current} and name = @name", new { caller.Tenant, name }, cancellation))
        ?.ToToolset();

    public static Task<long> CountAsync(Sql sql, Caller caller, CancellationToken cancellation) =>
        sql.SingleAsync<long>($"select count(*) {Current}", new { caller.Tenant }, cancellation);

    public async Task<Page<Toolset>> ListAsync(Caller caller, Paging paging, CancellationToken cancellation)
    {
        var rows = await db.ListAsync<Row>(
            $"select definition, headers {Current} and name > @after order by name limit @count",
            new { caller.Tenant, after = paging.After ?? "", count = paging.Fetch() }, cancellation);
        return paging.ToPage([.. rows.Select(row => row.ToToolset())], toolset => toolset.Name);
    }

    /// <summary>The newest first.</summary>
    public async Task<IReadOnlyList<Toolset>> ListVersionsAsync(
        Caller caller, string name, CancellationToken cancellation)
    {
        var rows = await db.ListAsync<Row>(
            """
            select definition, headers from toolset_versions
            where tenant = @Tenant and name = @name order by version desc
            """,
            new { caller.Tenant, name }, cancellation);
        return [.. rows.Select(row => row.ToToolset())];
    }

    /// <summary>Those that are named, or with <paramref name="all"/> every one.</summary>
    public Task<IReadOnlyList<ToolsetHead>> ListHeadsAsync(
        Caller caller, string[] names, bool all, CancellationToken cancellation) => db.ListAsync<ToolsetHead>(
        $"""
        select name, version, definition->>'integration' as integration, definition->>'description' as description,
               definition->>'connection' as connection, definition->'reviewed' is not null as is_refreshable
        {Current} and (@all or name = any(@names)) order by name
        """,
        new { caller.Tenant, names, all }, cancellation);

    public async Task<IReadOnlyList<ToolEntry>> ListEntriesAsync(
        Caller caller, string toolset, CancellationToken cancellation)
    {
        var rows = await db.ListAsync<(string Name, string Description, string Origin, string? Access)>(
            $"select name, definition->>'description', origin, definition->>'access' {Members} order by name",
            new { caller.Tenant, toolset }, cancellation);
        return
        [
            .. rows.Select(row => new ToolEntry(
                row.Name, row.Description, WireJson.Read<Origin>(row.Origin),
                row.Access is null ? null : WireJson.Read<ToolAccess>(row.Access))),
        ];
    }

    /// <summary>Deletes every version of it and of its tools, and frees their names.</summary>
    public async Task<bool> DeleteAsync(Caller caller, string name, CancellationToken cancellation)
    {
        await using var transaction = await db.BeginAsync(cancellation);
        await ToolStore.LockNamesAsync(transaction, caller, cancellation);
        var deleted = await transaction.ExecuteAsync(
            """
            delete from tool_versions
            where tenant = @Tenant and name in (select name from tools where tenant = @Tenant and toolset = @name);
            update tools set toolset = null, origin = null, exposed = false where tenant = @Tenant and toolset = @name;
            delete from toolset_versions where tenant = @Tenant and name = @name
            """,
            new { caller.Tenant, name }, cancellation);
        await transaction.CommitAsync();
        return deleted > 0;
    }

    private sealed record Row(string Definition, byte[]? Headers)
    {
        public Toolset ToToolset() => WireJson.Read<Toolset>(Definition) with { SealedHeaders = Headers };
    }
}
