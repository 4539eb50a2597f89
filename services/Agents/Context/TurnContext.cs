using Parley.Agents.Attachments;
using Parley.Agents.Definitions;
using Parley.Agents.Escalation;
using Parley.Agents.Events;
using Parley.Agents.Guardrails;
using Parley.Agents.History;
using Parley.Agents.Loop;
using Parley.Agents.Remembering;
using Parley.Agents.Skills;
using Parley.Agents.Toolsets;
using Parley.Contracts.Chat;
using Parley.Contracts.Memories;
using Parley.Contracts.Memory;
using Parley.Contracts.Retrieval;
using Parley.Contracts.Tools;
using Parley.ServiceDefaults.Errors;
using Parley.ServiceDefaults.Grpc;
using Parley.ServiceDefaults.Identity;

namespace Parley.Agents.Context;

/// <summary>What a model call needs besides the log. It is fetched once by each attempt at a run.</summary>
/// <param name="History">The conversation before this turn.</param>
/// <param name="Briefing">The instructions and skills.</param>
/// <param name="Tools">By name, those of the agent and of all its skills.</param>
/// <param name="Shelf">Its toolsets.</param>
/// <param name="Agents">Those that it may call.</param>
internal sealed record TurnContext(
    IReadOnlyList<Message> History, Briefing Briefing, IReadOnlyDictionary<string, ToolDescription> Tools,
    Shelf Shelf, IReadOnlyList<Versioned<AgentSettings>> Agents)
{
    /// <summary>Null for a run that is no turn.</summary>
    public EscalationState? Escalation { get; init; }

    /// <summary>Of the turns before <see cref="History"/>; empty when there is none.</summary>
    public string Summary { get; init; } = "";

    /// <summary>Some messages are in neither the summary nor the history.</summary>
    public bool HasGap { get; init; }

    /// <summary>In tokens; null when it is unknown.</summary>
    public int? ModelWindow { get; init; }

    public Attached Attached { get; init; } = Attached.Nothing;
}

internal sealed class TurnContextLoader(
    AttachmentLoader attachments,
    Transcripts transcripts, SourceSearch search, InputScreen screen, AgentStore agents, SkillStore skills,
    UserMemories memories, ToolFinder finder, ModelWindows windows, Tools.ToolsClient tools, SignedIdentity identity)
{
    /// <summary>Also logs the run's sources, once, so that their numbers mean the same in every step.</summary>
    public async Task<TurnContext> FetchAsync(ActiveRun run, CancellationToken cancellation)
    {
        if (run.Context is null)
        {
            var turn = transcripts.BeginTurnAsync(run, cancellation);
            var window = windows.FindAsync(run.Caller, run.Order.Agent.Model, cancellation);
            var equipment = EquipAsync(run, cancellation);
            var sources = run.State is { Sources: null, LastStep: 0 }
                ? FindSourcesAsync(run, turn, cancellation)
                : Task.CompletedTask;
            var attached = attachments.LoadAsync(run, turn, cancellation);
            await Task.WhenAll(turn, equipment, sources, attached, memories.RecallAsync(run, cancellation));
            var given = (run.State.Screened?.History ?? run.Order.Request.History).Select(told => told.ToMessage());
            run.Context = await equipment with
            {
                History = [.. given, .. (await turn).History],
                Summary = (await turn).Summary,
                HasGap = (await turn).HasGap,
                ModelWindow = await window,
                Attached = await attached,
            };
            run.Context = run.Context.With((await turn).Escalation);
        }

        return run.Context;
    }

    /// <summary>The context with the tools that the run has found by now.</summary>
    public async Task<TurnContext> LoadAsync(ActiveRun run, CancellationToken cancellation)
    {
        run.Context = await FetchAsync(run, cancellation);
        if (run.Context.Shelf.NeedsSearch)
        {
            run.Context = run.Context with { Shelf = await finder.RestockAsync(run, run.Context, cancellation) };
        }

        return run.Context;
    }

    private async Task FindSourcesAsync(ActiveRun run, Task<BeginTurnReply> turn, CancellationToken cancellation)
    {
        if (await search.FindAsync(run, turn, cancellation) is { } sources)
        {
            var (verdicts, passed) = await screen.ScreenPassagesAsync(run, sources, cancellation);
            run.Record([.. verdicts, new SourcesFound(passed)]);
        }
    }

    private async Task<TurnContext> EquipAsync(ActiveRun run, CancellationToken cancellation)
    {
        var (_, agent, request) = run.Order;
        var pinned = await skills.FindVersionsAsync(run.Caller, request.Skills, cancellation);
        var briefing = Briefing.For(run.Order, pinned, run.Variables);
        if (briefing.Skills.Mode is SkillMode.Full && !run.State.HasUsedSkills)
        {
            run.Record([.. pinned.Select(skill => new SkillUsed(skill.Name, skill.Version, CallId: null))]);
        }

        string[] names = [.. agent.Tools.Union(pinned.SelectMany(skill => skill.Definition.Tools))];
        var known = await DescribeAsync(run, names, cancellation);
        var isNamed = known.Tools.ToLookup(tool => names.Contains(tool.Name));
        return new(
            History: [], briefing, isNamed[true].ToDictionary(tool => tool.Name),
            new(known.Toolsets, [.. isNamed[false]]),
            await agents.GetAllAsync(run.Caller with { Agents = null }, agent.Agents, cancellation));
    }

    private async Task<DescribeReply> DescribeAsync(ActiveRun run, string[] names, CancellationToken cancellation)
    {
        if (names is [] && !run.Order.Agent.HasToolsets())
        {
            return new();
        }

        var request = new DescribeRequest
        {
            Names = { names },
            Toolsets = ToolFinder.ChoiceOf(run.Order.Agent),
            MaxFromToolsets = Shelf.MaxOffered,
        };
        var known = await tools.DescribeAsync(request, identity.For(run.Caller, cancellation));
        return names.Except(known.Tools.Select(tool => tool.Name)).FirstOrDefault() is { } missing
            ? throw Problems.NotFound("tool", missing)
            : known;
    }
}

internal static class TurnContextSetup
{
    public static void AddTurnContext(this WebApplicationBuilder builder)
    {
        builder.AddServiceClient<Memory.MemoryClient>("memory");
        builder.AddServiceClient<Memories.MemoriesClient>("memory");
        builder.AddServiceClient<Retrieval.RetrievalClient>("retrieval");
        builder.AddServiceClient<Tools.ToolsClient>("tools");
        builder.Services.AddSingleton<ModelWindows>();
        builder.Services.AddSingleton<Transcripts>().AddSingleton<SourceSearch>().AddSingleton<TurnContextLoader>();
        builder.Services.AddSingleton<ToolFinder>().AddSingleton<UserMemories>().AddSingleton<MemoryCalls>();
    }
}
