using ModelContextProtocol;
using ModelContextProtocol.Protocol;
using Parley.ServiceDefaults.Errors;
using Parley.ServiceDefaults.Identity;

namespace Parley.Gateway.Mcp.Tools;

/// <summary>The tools of all sources. A caller can call exactly those that it is shown.</summary>
internal sealed class ToolCatalog(IEnumerable<IToolSource> sources)
{
    private const int PageSize = 200;

    /// <summary>The cursor is the last name of the page before.</summary>
    public async Task<ListToolsResult> ListAsync(Caller caller, string? cursor, CancellationToken cancellation)
    {
        var lists = await Task.WhenAll(OpenTo(caller).Select(source => source.ListAsync(caller, cancellation)));
        var rest = lists.SelectMany(tools => tools)
            .DistinctBy(tool => tool.Name)
            .Where(tool => string.CompareOrdinal(tool.Name, cursor) > 0)
            .OrderBy(tool => tool.Name, StringComparer.Ordinal)
            .ToList();
        return new()
        {
            Tools = [.. rest.Take(PageSize).Select(tool => tool.Describe())],
            NextCursor = rest.Count > PageSize ? rest[PageSize - 1].Name : null,
        };
    }

    public async Task<CallToolResult> CallAsync(ToolCall call)
    {
        try
        {
            foreach (var source in OpenTo(call.Caller))
            {
                if (await source.FindAsync(call.Caller, call.Name, call.Cancellation) is { } tool)
                {
                    return await tool.CallAsync(call);
                }
            }
        }
        catch (Exception failure) when (Problems.From(failure) is { } problem)
        {
            // A model sees a result and can mend its call. An error of the protocol would not reach it.
            return ToolResults.Failure(problem.Code, problem.Message);
        }

        throw new McpProtocolException(Problems.NotFound("tool", call.Name).Message, McpErrorCode.InvalidParams);
    }

    private IEnumerable<IToolSource> OpenTo(Caller caller) => sources.Where(source => source.IsOpenTo(caller));
}
