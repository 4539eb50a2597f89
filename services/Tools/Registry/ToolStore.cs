using Parley.ServiceDefaults.Database;
using Parley.ServiceDefaults.Errors;
using Parley.ServiceDefaults.Http;
using Parley.ServiceDefaults.Identity;
using Parley.Tools.BuiltIns;

namespace Parley.Tools.Registry;

/// <summary>A tenant's tools: its own, its toolsets', and each built-in one whose name is free.</summary>
internal sealed class ToolStore(Db db, HeaderVault vault)
{
    private const int MaxExposed = 2_000;
    private const string NamesLock = "hashtextextended('tool names ' || @Tenant, 0)";

    private const string Current =
        "select definition, headers from tools join tool_versions using (tenant, name, version) where tenant = @Tenant";

    /// <summary>Stores the tool as the next version, unless the current one says the same.</summary>
    public async Task<Tool> PutAsync(Caller caller, Tool tool, CancellationToken cancellation)
    {
        await using var transaction = await db.BeginAsync(cancellation);
        await ClaimAsync(transaction, caller, tool.Name, cancellation);
        var latest = await transaction.SingleAsync<int>(
            """
            insert into tools (tenant, name, version) values (@Tenant, @Name, 0)
            on conflict (tenant, name) do update set version = tools.version
            returning version
            """,
            new { caller.Tenant, tool.Name }, cancellation);
        if (await FindVersionAsync(transaction, caller, tool.Name, latest, cancellation) is { } stored
            && WireJson.Write(stored) == WireJson.Write(tool with { Version = latest })
            && vault.HaveSameHeaders(caller, stored, tool))
        {
            return stored;
        }

        tool = tool with { Version = latest + 1 };
        await transaction.ExecuteAsync(
            """
            update tools set version = @Version, exposed = @exposed, toolset = null, origin = null
            where tenant = @Tenant and name = @Name;
            insert into tool_versions (tenant, name, version, definition, headers)
            values (@Tenant, @Name, @Version, @definition::json, @SealedHeaders)
            """,
            new
            {
                caller.Tenant,
                tool.Name,
                tool.Version,
                exposed = tool.Exposed is true,
                definition = WireJson.Write(tool),
                tool.SealedHeaders,
            },
            cancellation);
        await transaction.CommitAsync();
        return tool;
    }

    public async Task<Tool?> FindAsync(Caller caller, string name, CancellationToken cancellation) =>
        (await FindAllAsync(caller, [name], cancellation)).SingleOrDefault();

    /// <summary>The current version of each named tool that exists, in the order given.</summary>
    public async Task<IReadOnlyList<Tool>> FindAllAsync(
        Caller caller, IEnumerable<string> names, CancellationToken cancellation)
    {
        if (names.Where(Names.IsValid).Distinct().ToArray() is not [_, ..] wanted)
        {
            return [];
        }

        var rows = await db.ListAsync<Row>(
            $"{Current} and name = any(@wanted)", new { caller.Tenant, wanted }, cancellation);
        var found = WithBuiltIns(rows).ToDictionary(tool => tool.Name);
        return [.. wanted.Select(found.GetValueOrDefault).OfType<Tool>()];
    }

    public async Task<Tool?> FindVersionAsync(
        Caller caller, string name, int version, CancellationToken cancellation) =>
        version == BuiltInTools.Version ? BuiltInTools.All.FirstOrDefault(tool => tool.Name == name)
        : Names.IsValid(name) ? await FindVersionAsync(db, caller, name, version, cancellation)
        : null;

    /// <summary>The newest first.</summary>
    public async Task<Page<Tool>> ListVersionsAsync(
        Caller caller, string name, Paging paging, CancellationToken cancellation)
    {
        var rows = await db.ListAsync<Row>(
            """
            select definition, headers from tool_versions
            where tenant = @Tenant and name = @name and version < @before order by version desc limit @count
            """,
            new { caller.Tenant, name, before = paging.AfterNumber() ?? long.MaxValue, count = paging.Fetch() },
            cancellation);
        return paging.ToPage([.. rows.Select(row => row.ToTool())], tool => tool.Version);
    }

    public async Task<Page<Tool>> ListAsync(Caller caller, Paging paging, CancellationToken cancellation)
    {
        var after = paging.After ?? "";
        var rows = await db.ListAsync<Row>(
            $"{Current} and name > @after order by name limit @count",
            new { caller.Tenant, after, count = paging.Fetch() }, cancellation);
        var tools = WithBuiltIns(rows)
            .Where(tool => string.CompareOrdinal(tool.Name, after) > 0)
            .OrderBy(tool => tool.Name, StringComparer.Ordinal)
            .Take(paging.Fetch());
        return paging.ToPage([.. tools], tool => tool.Name);
    }

    public async Task<IReadOnlyList<Tool>> ListOfToolsetAsync(
        Caller caller, string toolset, string after, int count, CancellationToken cancellation) =>
        [
            .. (await db.ListAsync<Row>(
                $"{Current} and toolset = @toolset and name > @after order by name limit @count",
                new { caller.Tenant, toolset, after, count }, cancellation)).Select(row => row.ToTool()),
        ];

    public async Task<IReadOnlyList<Tool>> ListExposedAsync(Caller caller, CancellationToken cancellation) =>
        [
            .. (await db.ListAsync<Row>(
                $"{Current} and exposed order by name limit @MaxExposed", new { caller.Tenant, MaxExposed },
                cancellation)).Select(row => row.ToTool()),
        ];

    /// <summary>Deletes every version. False when the tenant has no such tool of its own.</summary>
    public async Task<bool> DeleteAsync(Caller caller, string name, CancellationToken cancellation)
    {
        await using var transaction = await db.BeginAsync(cancellation);
        await ClaimAsync(transaction, caller, name, cancellation);
        var deleted = await transaction.ExecuteAsync(
            // The lock waits for a PUT that is under way, so that its version goes with the others.
            """
            select from tools where tenant = @Tenant and name = @name for update;
            delete from tool_versions where tenant = @Tenant and name = @name
            """,
            new { caller.Tenant, name }, cancellation);
        await transaction.CommitAsync();
        return deleted > 0;
    }

    /// <summary>Holds off every other change to the tenant's tools, for a toolset that hands out names.</summary>
    public static Task LockNamesAsync(Transaction transaction, Caller caller, CancellationToken cancellation) =>
        transaction.ExecuteAsync($"select pg_advisory_xact_lock({NamesLock})", new { caller.Tenant }, cancellation);

    /// <summary>Refuses a name that a toolset uses, and keeps toolsets from taking it meanwhile.</summary>
    private static async Task ClaimAsync(
        Transaction transaction, Caller caller, string name, CancellationToken cancellation)
    {
        await transaction.ExecuteAsync(
            $"select pg_advisory_xact_lock_shared({NamesLock})", new { caller.Tenant }, cancellation);
        if (await transaction.FindAsync<string>(
            """
            select toolset from tools join tool_versions using (tenant, name, version)
            where tenant = @Tenant and name = @name
            """,
            new { caller.Tenant, name }, cancellation) is { } toolset)
        {
            throw new ProblemException(
                409, "in_toolset",
                $"Tool \"{name}\" belongs to toolset \"{toolset}\". Change its overrides or enabled_tools instead.");
        }
    }

    private static async Task<Tool?> FindVersionAsync(
        Sql sql, Caller caller, string name, int version, CancellationToken cancellation) =>
        (await sql.FindAsync<Row>(
            """
            select definition, headers from tool_versions
            where tenant = @Tenant and name = @name and version = @version
            """,
            new { caller.Tenant, name, version }, cancellation))?.ToTool();

    private static IEnumerable<Tool> WithBuiltIns(IEnumerable<Row> rows) =>
        rows.Select(row => row.ToTool()).UnionBy(BuiltInTools.All, tool => tool.Name);

    private sealed record Row(string Definition, byte[]? Headers)
    {
        public Tool ToTool() => WireJson.Read<Tool>(Definition) with { SealedHeaders = Headers };
    }
}
