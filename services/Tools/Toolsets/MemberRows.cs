using Parley.ServiceDefaults.Database;
using Parley.ServiceDefaults.Http;
using Parley.ServiceDefaults.Identity;

namespace Parley.Tools.Toolsets;

/// <summary>A name that some tool has or had. There is a definition only for a live tool of this toolset.</summary>
/// <param name="Name">The tool's.</param>
/// <param name="Version">The last that was given out.</param>
/// <param name="Origin">Null unless the name is this toolset's.</param>
/// <param name="IsTaken">By a tool of the tenant's own, or by another toolset.</param>
/// <param name="Definition">As stored.</param>
/// <param name="Headers">Encrypted.</param>
internal sealed record NameRow(
    string Name, int Version, string? Origin, bool IsTaken, string? Definition, byte[]? Headers);

/// <summary>Reads and writes all of a toolset's tools at once. The caller holds the lock on names.</summary>
internal sealed class MemberRows(Transaction transaction, Caller caller, string toolset)
{
    /// <summary>Enough for the runs that are under way, which call the version that they were shown.</summary>
    public const int KeptVersions = 20;

    public Task<IReadOnlyList<NameRow>> ReadAsync(CancellationToken cancellation) => transaction.ListAsync<NameRow>(
        """
        select name, version,
               case when toolset = @toolset then origin end as origin,
               coalesce(toolset <> @toolset, created_at is not null) as is_taken,
               case when toolset = @toolset then definition end as definition,
               case when toolset = @toolset then headers end as headers
        from tools left join tool_versions using (tenant, name, version) where tenant = @Tenant
        """,
        new { caller.Tenant, toolset }, cancellation);

    public Task WriteAsync(
        IReadOnlyList<(Member Member, string Definition)> changed, string[] removed, CancellationToken cancellation) =>
        transaction.ExecuteAsync(
            """
            insert into tools (tenant, name, version, toolset, origin, exposed)
            select @Tenant, name, version, @toolset, origin::json, exposed
            from unnest(@names, @versions, @origins, @exposed) as given (name, version, origin, exposed)
            on conflict (tenant, name) do update
            set version = excluded.version, toolset = excluded.toolset, origin = excluded.origin,
                exposed = excluded.exposed;

            insert into tool_versions (tenant, name, version, definition, headers)
            select @Tenant, name, version, definition::json, nullif(headers, '')
            from unnest(@names, @versions, @definitions, @headers) as given (name, version, definition, headers);

            delete from tool_versions old using tools
            where tools.tenant = @Tenant and toolset = @toolset and (old.tenant, old.name) = (tools.tenant, tools.name)
              and (old.name = any(@removed) or old.version <= tools.version - @KeptVersions);

            -- A source that keeps inventing names must not make this list grow for ever.
            update tools set toolset = null, origin = null where tenant = @Tenant and name in (
                select name from tools left join tool_versions using (tenant, name, version)
                where tenant = @Tenant and toolset = @toolset and created_at is null
                order by name offset @MaxTools)
            """,
            new
            {
                caller.Tenant,
                toolset,
                removed,
                KeptVersions,
                Toolset.MaxTools,
                names = changed.Select(one => one.Member.Tool.Name).ToArray(),
                versions = changed.Select(one => one.Member.Tool.Version).ToArray(),
                origins = changed.Select(one => WireJson.Write(one.Member.Origin)).ToArray(),
                exposed = changed.Select(one => one.Member.Tool.Exposed is true).ToArray(),
                definitions = changed.Select(one => one.Definition).ToArray(),
                headers = changed.Select(one => one.Member.Tool.SealedHeaders ?? []).ToArray(),
            },
            cancellation);
}
