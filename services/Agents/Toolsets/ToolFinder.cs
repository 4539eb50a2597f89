using Parley.Agents.Calls;
using Parley.Agents.Context;
using Parley.Agents.Definitions;
using Parley.Agents.Events;
using Parley.Agents.Loop;
using Parley.Contracts.Tools;
using Parley.ServiceDefaults.Http;
using Parley.ServiceDefaults.Identity;

namespace Parley.Agents.Toolsets;

/// <summary>Finds tools in toolsets that hold too many to offer them all.</summary>
internal sealed class ToolFinder(Tools.ToolsClient tools, SignedIdentity identity)
{
    private const int HitsOfSearch = 8;
    private const int HitsForPlan = 20;

    public static ToolsetChoice ChoiceOf(AgentSettings agent) =>
        new() { Names = { agent.Toolsets }, Connected = agent.ConnectedToolsets };

    /// <summary>The result has only names, because the next model call declares the tools.</summary>
    public async Task<RunEvent[]> AnswerAsync(ActiveRun run, Call call, CancellationToken cancellation)
    {
        var found = await SearchAsync(run, call.Text("query")!, HitsOfSearch, cancellation);
        return [found, new ToolFinished(call.Id, WireJson.ToElement(new { Tools = found.Names }), Error: null)];
    }

    /// <summary>Holds the latest tools that the run has found, or that earlier turns have called.</summary>
    public async Task<Shelf> RestockAsync(ActiveRun run, TurnContext context, CancellationToken cancellation)
    {
        // A planner has to know its tools before its first step.
        if (run.Order.Agent.Mode is AgentMode.Plan && run.State is { LastStep: 0, FoundTools: [] })
        {
            run.Record(await SearchAsync(run, run.Input, HitsForPlan, cancellation));
        }

        var shelf = context.Shelf;
        var wanted = context.History.SelectMany(message => message.ToolCalls).Select(call => call.Name)
            .Concat(run.State.FoundTools)
            .Where(name => Names.IsValid(name) && !context.Tools.ContainsKey(name))
            .Reverse().Distinct().Take(Shelf.MaxOffered).Reverse().ToList();
        if (wanted.SequenceEqual(shelf.Wanted))
        {
            return shelf;
        }

        // A client can make up a history, so a name counts only if its tool is in one of these toolsets.
        var known = await tools.DescribeAsync(new() { Names = { wanted } }, identity.For(run.Caller, cancellation));
        var allowed = known.Tools.Where(tool => shelf.Toolsets.Any(toolset => toolset.Name == tool.Toolset));
        return shelf with { Tools = [.. allowed], Wanted = wanted };
    }

    private async Task<ToolsFound> SearchAsync(ActiveRun run, string query, int limit, CancellationToken cancellation)
    {
        var request = new SearchToolsRequest { Toolsets = ChoiceOf(run.Order.Agent), Query = query, Limit = limit };
        var found = await tools.SearchAsync(request, identity.For(run.Caller, cancellation));
        return new([.. found.Tools.Select(tool => tool.Name)]);
    }
}
