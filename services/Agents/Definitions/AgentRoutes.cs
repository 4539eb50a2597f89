using Microsoft.AspNetCore.Http.HttpResults;
using Parley.Agents.Plans;
using Parley.ServiceDefaults.Database;
using Parley.ServiceDefaults.Http;
using Parley.ServiceDefaults.Identity;
using Parley.ServiceDefaults.Plans;

namespace Parley.Agents.Definitions;

internal static class AgentRoutes
{
    private const string ChatOrAgents = $"{Scopes.Chat} or {Scopes.Agents}";

    public static void AddDefinitions(this WebApplicationBuilder builder)
    {
        Columns.StoreAsJson<AgentSettings>();
        builder.Services.AddSingleton<AgentStore>().AddSingleton<ReferenceCheck>();
        builder.Services.AddAuthorizationBuilder().AddPolicy(
            ChatOrAgents,
            policy => policy.RequireCaller(caller => caller.Has(Scopes.Chat) || caller.Has(Scopes.Agents)));
    }

    public static void MapDefinitions(this IEndpointRouteBuilder app)
    {
        var read = app.MapGroup("/v1/agents").RequireAuthorization(ChatOrAgents).WithTags("Agents");
        read.MapGet("/", List).WithSummary("List agents").Produces<Page<Agent>>();
        read.MapGet("/{name}", Get).WithSummary("Get an agent").Produces<Agent>()
            .WithDescription("Without scope `agents`, only its name, version and what a chat page shows.");

        var write = app.MapGroup("/v1/agents").RequireAuthorization(Scopes.Agents).WithTags("Agents");
        write.MapPut("/{name}", Put).WithSummary("Create an agent, or store a new version of it");
        write.MapDelete("/{name}", Delete).WithSummary("Delete an agent");
        write.MapGet("/{name}/versions", ListVersions).WithSummary("List an agent's versions, newest first");
        write.MapGet("/{name}/versions/{version:int}", GetVersion).WithSummary("Get one version of an agent");
        write.MapPost("/{name}/versions/{version:int}/restore", Restore)
            .WithSummary("Store an earlier version again as the newest, also of a deleted agent");
    }

    private static async Task<Page<object>> List(
        [AsParameters] Paging paging, Caller caller, AgentStore store, PlanGate plans, CancellationToken cancellation)
    {
        // Whoever defines the tenant's agents has to see them all.
        var viewer = caller.User is null && caller.Has(Scopes.Agents)
            ? caller
            : await plans.ForListAsync(caller, cancellation);
        return paging.ToPage(await store.ListAsync(viewer, paging, cancellation), agent => agent.Name)
            .Select(agent => Agent.ShownTo(caller, agent));
    }

    private static async Task<object> Get(
        string name, Caller caller, AgentStore store, CancellationToken cancellation) =>
        Agent.ShownTo(caller, await store.GetAsync(caller, name, cancellation));

    private static async Task<Agent> Put(
        string name, JsonBody<AgentDefinition> body, Caller caller, ReferenceCheck references, AgentStore store,
        CancellationToken cancellation)
    {
        var settings = body.Value.WithDefaults();
        await references.CheckAsync(caller, Names.Checked(name), settings, cancellation);
        return new(await store.PutAsync(caller, name, settings, cancellation));
    }

    private static async Task<NoContent> Delete(
        string name, Caller caller, AgentStore store, CancellationToken cancellation)
    {
        await store.DeleteAsync(caller, name, cancellation);
        return TypedResults.NoContent();
    }

    private static async Task<Page<Agent>> ListVersions(
        string name, [AsParameters] Paging paging, Caller caller, AgentStore store, CancellationToken cancellation) =>
        paging.ToPage(await store.ListVersionsAsync(caller, name, paging, cancellation), agent => agent.Version)
            .Select(agent => new Agent(agent));

    private static async Task<Agent> GetVersion(
        string name, int version, Caller caller, AgentStore store, CancellationToken cancellation) =>
        new(await store.GetVersionAsync(caller, name, version, cancellation));

    private static async Task<Agent> Restore(
        string name, int version, Caller caller, ReferenceCheck references, AgentStore store,
        CancellationToken cancellation)
    {
        var settings = (await store.GetVersionAsync(caller, name, version, cancellation)).Definition;
        await references.CheckAsync(caller, name, settings, cancellation);
        return new(await store.PutAsync(caller, name, settings, cancellation));
    }
}
