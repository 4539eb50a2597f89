using Microsoft.Extensions.Caching.Memory;
using Parley.Contracts.Tools;
using Parley.ServiceDefaults.Errors;
using Parley.ServiceDefaults.Http;
using Parley.ServiceDefaults.Identity;
using Parley.ServiceDefaults.Plans;
using Parley.Tools.Connections;
using Parley.Tools.Registry;

namespace Parley.Tools.Toolsets;

/// <summary>Tells other services which tools there are. It reads the schemas only of those that it describes.</summary>
internal sealed class Catalog(
    ToolStore store, ToolsetStore toolsets, Credentials credentials, RefreshQueue refreshes, PlanGate plans)
    : IDisposable
{
    private const int MaxHits = 20;
    private const int MaxQueryLength = 2_000;
    private const int MaxIndexedTerms = 1_000_000;

    // By a toolset's version, which never comes to mean anything else, so that no entry is ever stale.
    private readonly MemoryCache _indexes = new(new MemoryCacheOptions { SizeLimit = MaxIndexedTerms });

    public async Task<DescribeReply> DescribeAsync(
        Caller caller, DescribeRequest request, CancellationToken cancellation)
    {
        var permits = await plans.PermitsAsync(caller, cancellation);
        var (summaries, offered) = await ChooseAsync(caller, permits, request.Toolsets, cancellation);
        var fromToolsets = offered.Count <= request.MaxFromToolsets ? offered.Select(tool => tool.Name) : [];
        var tools = await store.FindAllAsync(caller, request.Names.Concat(fromToolsets), cancellation);
        var exposed = request.Exposed ? await store.ListExposedAsync(caller, cancellation) : [];
        var usable = exposed.Where(tool => tool.Access?.Admits(caller) is not false && IsPlanned(tool));
        var all = tools.UnionBy(usable, tool => tool.Name);
        foreach (var tool in tools.Concat(exposed).Where(tool => tool.Remote is not null))
        {
            refreshes.AddIfOld(new(caller.Tenant, tool.Toolset!));
        }

        return new() { Tools = { all.Select(Describe) }, Toolsets = { summaries } };

        bool IsPlanned(Tool tool) => permits.AllowsTool(tool.Name, tool.Toolset);

        ToolDescription Describe(Tool tool)
        {
            var described = ToolDescriptions.Of(tool);
            described.Withheld = !IsPlanned(tool);
            return described;
        }
    }

    public async Task<DescribeReply> SearchAsync(
        Caller caller, SearchToolsRequest request, CancellationToken cancellation)
    {
        var errors = new FieldErrors();
        errors.Range<int>("limit", request.Limit, 1, MaxHits);
        errors.ThrowIfAny();

        var permits = await plans.PermitsAsync(caller, cancellation);
        var (summaries, offered) = await ChooseAsync(caller, permits, request.Toolsets, cancellation);
        var hits = IndexedTool.Rank(offered, request.Query[..Math.Min(request.Query.Length, MaxQueryLength)]);
        var tools = await store.FindAllAsync(caller, hits.Take(request.Limit).Select(hit => hit.Name), cancellation);
        return new() { Tools = { tools.Select(ToolDescriptions.Of) }, Toolsets = { summaries } };
    }

    public void Dispose() => _indexes.Dispose();

    /// <summary>The chosen toolsets, the named ones first, and those of their tools that the caller may use.</summary>
    private async Task<(List<ToolsetSummary> Summaries, List<IndexedTool> Tools)> ChooseAsync(
        Caller caller, Permits permits, ToolsetChoice? choice, CancellationToken cancellation)
    {
        var (summaries, tools) = (new List<ToolsetSummary>(), new List<IndexedTool>());
        if (choice is null or { Names.Count: 0, Connected: false })
        {
            return (summaries, tools);
        }

        string[] names = [.. choice.Names.Where(Names.IsValid)];
        var heads = await toolsets.ListHeadsAsync(caller, names, choice.Connected, cancellation);
        var connected = heads.Any(head => head.Connection is not null && !names.Contains(head.Name))
            ? await credentials.ConnectedAsync(caller, cancellation)
            : [];
        foreach (var head in heads
            .Where(head => names.Contains(head.Name) || head.Connection is null || connected.Contains(head.Connection))
            .OrderBy(head => Array.IndexOf(names, head.Name) is >= 0 and var at ? at : names.Length))
        {
            if (head.IsRefreshable)
            {
                refreshes.AddIfOld(new(caller.Tenant, head.Name));
            }

            var before = tools.Count;
            var index = await IndexAsync(caller, head, cancellation);
            tools.AddRange(index.Where(
                tool => tool.Access?.Admits(caller) is not false && permits.AllowsTool(tool.Name, head.Name)));

            // A model hears nothing of a toolset that is closed to its user, but whoever defines an agent may name it.
            if (tools.Count > before || (caller.RunId is null && names.Contains(head.Name)))
            {
                summaries.Add(new()
                {
                    Name = head.Name,
                    Integration = head.Integration,
                    Description = head.Description,
                    Tools = tools.Count - before,
                });
            }
        }

        return (summaries, tools);
    }

    private async Task<IndexedTool[]> IndexAsync(Caller caller, ToolsetHead head, CancellationToken cancellation) =>
        (await _indexes.GetOrCreateAsync((caller.Tenant, head.Name, head.Version), async entry =>
        {
            var entries = await toolsets.ListEntriesAsync(caller, head.Name, cancellation);
            IndexedTool[] index = [.. entries.Select(tool => new IndexedTool(tool, head.Integration))];
            entry.Size = 1 + index.Sum(tool => tool.Size);
            entry.SlidingExpiration = TimeSpan.FromHours(1);
            return index;
        }))!;
}
