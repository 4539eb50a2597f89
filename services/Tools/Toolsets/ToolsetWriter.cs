using System.Diagnostics.Metrics;
using Parley.ServiceDefaults.Database;
using Parley.ServiceDefaults.Errors;
using Parley.ServiceDefaults.Http;
using Parley.ServiceDefaults.Identity;
using Parley.Tools.BuiltIns;
using Parley.Tools.Calls;
using Parley.Tools.Registry;

namespace Parley.Tools.Toolsets;

/// <summary>Stores a toolset and its tools in one transaction. What is unchanged keeps its version.</summary>
internal sealed class ToolsetWriter(Db db, HeaderVault vault, TimeProvider time)
{
    private const int MaxToolsets = 200;
    private const int MaxWarnings = 200;
    private const int MaxCharacters = 64 * 1024 * 1024;

    private static readonly Counter<long> Versions = new Meter(CallTelemetry.Name).CreateCounter<long>(
        "parley.toolset.versions", "{version}", "New versions of toolsets, by kind and cause.");

    /// <summary>Null for a refresh of a version that is no longer the current one.</summary>
    public async Task<Toolset?> WriteAsync(
        Caller caller, Toolset toolset, IReadOnlyList<Member> members, IReadOnlyDictionary<string, string>? headers,
        ChangeCause cause, CancellationToken cancellation)
    {
        CheckSize(members);
        headers = headers is { Count: > 0 } ? headers : null;
        await using var transaction = await db.BeginAsync(cancellation);
        await ToolStore.LockNamesAsync(transaction, caller, cancellation);
        var stored = await ToolsetStore.FindAsync(transaction, caller, toolset.Name, cancellation);
        if (cause is ChangeCause.Remote && stored?.Version != toolset.Version)
        {
            return null;
        }

        if (stored is null && await ToolsetStore.CountAsync(transaction, caller, cancellation) >= MaxToolsets)
        {
            throw new ProblemException(
                409, "too_many_toolsets", $"A tenant can have at most {MaxToolsets} toolsets. Delete one first.");
        }

        var table = new MemberRows(transaction, caller, toolset.Name);
        var rows = (await table.ReadAsync(cancellation)).ToDictionary(row => row.Name);
        var named = Name(caller, toolset.Name, members, rows, headers);
        var changed = named.Where(member => !IsStored(caller, member, rows.GetValueOrDefault(member.Tool.Name)))
            .Select(member => member with { Tool = member.Tool with { Version = member.Tool.Version + 1 } }).ToList();
        var live = rows.Values.Where(row => row.Definition is not null).Select(row => row.Name).ToHashSet();
        string[] removed = [.. live.Except(named.Select(member => member.Tool.Name)).Order(StringComparer.Ordinal)];

        toolset = toolset with
        {
            Version = stored?.Version ?? 0,
            Changes = stored?.Changes,
            ToolCount = members.Count,
            Warnings = [.. toolset.Warnings.Take(MaxWarnings)],
            SealedHeaders = headers is null ? null : vault.Seal(caller, toolset, headers),
        };
        if (stored is not null && changed is [] && removed is [] && WireJson.Write(stored) == WireJson.Write(toolset)
            && vault.HaveSameHeaders(caller, stored, toolset))
        {
            return stored;
        }

        await table.WriteAsync([.. changed.Select(one => (one, WireJson.Write(one.Tool)))], removed, cancellation);
        var known = changed.Select(member => member.Tool.Name).Order(StringComparer.Ordinal).ToLookup(live.Contains);
        toolset = await AddVersionAsync(
            transaction, caller,
            toolset with { Changes = new(time.GetUtcNow(), cause, [.. known[false]], [.. known[true]], removed) },
            cancellation);
        await transaction.CommitAsync();
        Versions.Add(1, new("kind", toolset.Kind), new("cause", cause.ToString().ToLowerInvariant()));
        return toolset;
    }

    private static void CheckSize(IReadOnlyList<Member> members)
    {
        if (members.Count > Toolset.MaxTools)
        {
            throw Problems.Invalid(
                "enabled_tools", $"must choose at most {Toolset.MaxTools} tools, not {members.Count}");
        }

        if (members.Sum(member => (long)WireJson.Write(member.Tool).Length) > MaxCharacters)
        {
            throw Problems.Invalid("enabled_tools", "must choose fewer tools, since these come to more than 64 MiB");
        }
    }

    /// <summary>Each tool with its name, its headers and the last version that its name had.</summary>
    private List<Member> Name(
        Caller caller, string toolset, IReadOnlyList<Member> members, Dictionary<string, NameRow> rows,
        IReadOnlyDictionary<string, string>? headers)
    {
        var names = ToolNames.Assign(
            toolset, [.. members.Select(member => member.Origin)],
            rows.Values.Where(row => row.Origin is not null)
                .ToDictionary(row => row.Name, row => WireJson.Read<Origin>(row.Origin!)),
            rows.Values.Where(row => row.IsTaken).Select(row => row.Name)
                .Concat(BuiltInTools.All.Select(tool => tool.Name)));
        return [.. members.Zip(names, (member, name) =>
        {
            var tool = member.Tool with { Name = name, Version = rows.GetValueOrDefault(name)?.Version ?? 0 };
            var box = headers is null ? null : vault.Seal(caller, tool, headers);
            return member with { Tool = tool with { SealedHeaders = box } };
        })];
    }

    private bool IsStored(Caller caller, Member member, NameRow? row) =>
        row?.Definition is { } definition
        && definition == WireJson.Write(member.Tool)
        && row.Origin == WireJson.Write(member.Origin)
        && vault.HaveSameHeaders(caller, member.Tool with { SealedHeaders = row.Headers }, member.Tool);

    private static async Task<Toolset> AddVersionAsync(
        Transaction transaction, Caller caller, Toolset toolset, CancellationToken cancellation)
    {
        toolset = toolset with
        {
            Version = await transaction.SingleAsync<int>(
                """
                insert into toolsets (tenant, name, version) values (@Tenant, @Name, 1)
                on conflict (tenant, name) do update set version = toolsets.version + 1
                returning version
                """,
                new { caller.Tenant, toolset.Name }, cancellation),
        };
        await transaction.ExecuteAsync(
            $"""
            insert into toolset_versions (tenant, name, version, definition, headers)
            values (@Tenant, @Name, @Version, @json::json, @SealedHeaders);
            delete from toolset_versions
            where tenant = @Tenant and name = @Name and version <= @Version - {MemberRows.KeptVersions}
            """,
            new { caller.Tenant, toolset.Name, toolset.Version, json = WireJson.Write(toolset), toolset.SealedHeaders },
            cancellation);
        return toolset;
    }
}
