using Parley.Contracts.Tools;
using Parley.ServiceDefaults.Identity;
using Parley.Tools.Registry;

namespace Parley.Tools.Toolsets;

/// <summary>Tells other services which tools there are.</summary>
internal sealed class Catalog(ToolStore store)
{
    public async Task<DescribeReply> DescribeAsync(
        Caller caller, DescribeRequest request, CancellationToken cancellation)
    {
        var tools = await store.FindAllAsync(caller, request.Names, cancellation);
        return new() { Tools = { tools.Select(ToolDescriptions.Of) } };
    }

    public Task<DescribeReply> SearchAsync(Caller caller, SearchToolsRequest request, CancellationToken cancellation) =>
        DescribeAsync(caller, new() { Toolsets = request.Toolsets }, cancellation);
}
