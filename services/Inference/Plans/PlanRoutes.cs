using Microsoft.AspNetCore.Http.HttpResults;
using Parley.Inference.Budgets;
using Parley.Inference.Usage;
using Parley.ServiceDefaults.Database;
using Parley.ServiceDefaults.Errors;
using Parley.ServiceDefaults.Http;
using Parley.ServiceDefaults.Identity;

namespace Parley.Inference.Plans;

internal static class PlanRoutes
{
    public const string Tag = "Plans";

    private const string ChatOrModels = $"{Scopes.Chat} or {Scopes.Models}";

    public static void AddPlans(this WebApplicationBuilder builder)
    {
        Columns.StoreAsJson<PlanDefinition>();
        builder.Services.AddSingleton<PlanStore>().AddSingleton<AssignmentStore>().AddSingleton<Meters>();
        builder.Services.AddSingleton<PlanKeeper>().AddSingleton<AllowanceReader>();
        builder.Services.AddAuthorizationBuilder().AddPolicy(
            ChatOrModels,
            policy => policy.RequireCaller(caller => caller.Has(Scopes.Chat) || caller.Has(Scopes.Models)));
    }

    public static void MapPlans(this IEndpointRouteBuilder app)
    {
        var routes = app.MapGroup("/v1/plans").RequireAuthorization(Scopes.Models).WithTags(Tag);
        routes.MapPut("/{name}", Put).WithSummary("Create or replace a plan");
        routes.MapGet("/", List).WithSummary("List plans");
        routes.MapGet("/{name}", Get).WithSummary("Get a plan");
        routes.MapDelete("/{name}", Delete).WithSummary("Delete a plan that nobody has");

        app.MapGet("/v1/allowance", Remaining).RequireAuthorization(ChatOrModels).WithTags(Tag)
            .WithSummary("Get what remains of the caller's plan")
            .WithDescription("For a user, that user's plan; for a key that acts for none, the whole tenant's.");

        app.MapAssignments();
        app.MapGrpcService<AllowancesRpc>().RequireAuthorization(Scopes.Service);
    }

    private static async Task<Plan> Put(
        string name, JsonBody<PlanDefinition> body, Caller caller, PlanStore store, RollCall replicas,
        CancellationToken cancellation)
    {
        caller.MustActForTenant("plans");
        var plan = await store.PutAsync(caller, Names.Checked(name), body.Value, cancellation);
        await replicas.CatchUpAsync(cancellation);
        return plan;
    }

    private static Task<Page<Plan>> List(
        [AsParameters] Paging paging, Caller caller, PlanStore store, CancellationToken cancellation) =>
        store.ListAsync(caller, paging, cancellation);

    private static async Task<Plan> Get(string name, Caller caller, PlanStore store, CancellationToken cancellation) =>
        await store.FindAsync(caller, name, cancellation) ?? throw Problems.NotFound("plan", name);

    private static async Task<NoContent> Delete(
        string name, Caller caller, PlanStore store, CancellationToken cancellation)
    {
        caller.MustActForTenant("plans");
        return await store.DeleteAsync(caller, name, cancellation)
            ? TypedResults.NoContent()
            : throw Problems.NotFound("plan", name);
    }

    private static Task<Allowance> Remaining(Caller caller, AllowanceReader reader, CancellationToken cancellation) =>
        reader.ReadAsync(caller, cancellation);
}
