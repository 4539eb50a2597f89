using Microsoft.AspNetCore.Http.HttpResults;
using Parley.Inference.Budgets;
using Parley.Inference.Usage;
using Parley.ServiceDefaults.Errors;
using Parley.ServiceDefaults.Http;
using Parley.ServiceDefaults.Identity;

namespace Parley.Inference.Plans;

internal static class AssignmentRoutes
{
    private const string Things = "plan assignments";

    public static void MapAssignments(this IEndpointRouteBuilder app)
    {
        var routes = app.MapGroup("/v1/plan-assignments").RequireAuthorization(Scopes.Models).WithTags(PlanRoutes.Tag);
        routes.MapGet("/", List).WithSummary("List the users who have a plan of their own");
        routes.MapPost("/", AssignMany).WithSummary("Give one plan to many users");
        routes.MapPut("/users/{user}", PutUser).WithSummary("Give a user a plan");
        routes.MapGet("/users/{user}", GetUser).WithSummary("Get the plan that a user was given");
        routes.MapDelete("/users/{user}", DeleteUser).WithSummary("Put a user back on the default plan");
        routes.MapPut("/default", PutDefault).WithSummary("Set the plan of each user who has none of their own");
        routes.MapGet("/default", GetDefault).WithSummary("Get the default plan");
        routes.MapDelete("/default", DeleteDefault).WithSummary("Leave users who have no plan unlimited");
        routes.MapGet("/tenants/{tenant}", GetTenant).WithSummary("Get the plan of a tenant as a whole");

        var tenants = routes.MapGroup("/tenants").RequireAuthorization(Scopes.Instance);
        tenants.MapGet("/", ListTenants).WithSummary("List the tenants that have a plan as a whole");
        tenants.MapPut("/{tenant}", PutTenant).WithSummary("Hold a tenant as a whole to one of the operator's plans");
        tenants.MapDelete("/{tenant}", DeleteTenant).WithSummary("Lift the plan of a tenant as a whole");
    }

    private static Task<Page<Assignment>> List(
        string? plan, [AsParameters] Paging paging, Caller caller, AssignmentStore store,
        CancellationToken cancellation) => caller.SeesAllUsers
        ? store.ListAsync(caller, plan, paging, cancellation)
        : throw Problems.Forbidden("Listing users needs scope \"operator\", on a key that acts for no user.");

    private static async Task<BulkResult> AssignMany(
        JsonBody<BulkAssignment> body, Caller caller, AssignmentStore store, CancellationToken cancellation)
    {
        caller.MustActForTenant(Things);
        var (plan, users) = body.Value;
        return new(plan, (await store.AssignAsync(caller, users, plan, cancellation)).Count);
    }

    private static Task<Assignment> PutUser(
        string user, JsonBody<PlanChoice> body, Caller caller, AssignmentStore store, CancellationToken cancellation) =>
        AssignAsync(caller, UserIn(user), body.Value, store, cancellation);

    private static async Task<Assignment> GetUser(
        string user, Caller caller, AssignmentStore store, CancellationToken cancellation) =>
        await store.FindAsync(caller, UserIn(user), cancellation) ?? throw Missing(UserIn(user));

    private static Task<NoContent> DeleteUser(
        string user, Caller caller, AssignmentStore store, CancellationToken cancellation) =>
        RemoveAsync(caller, UserIn(user), store, cancellation);

    private static Task<Assignment> PutDefault(
        JsonBody<PlanChoice> body, Caller caller, AssignmentStore store, CancellationToken cancellation) =>
        AssignAsync(caller, AssignmentStore.Everyone, body.Value, store, cancellation);

    private static async Task<Assignment> GetDefault(
        Caller caller, AssignmentStore store, CancellationToken cancellation) =>
        await store.FindAsync(caller, AssignmentStore.Everyone, cancellation)
        ?? throw Missing(AssignmentStore.Everyone);

    private static Task<NoContent> DeleteDefault(
        Caller caller, AssignmentStore store, CancellationToken cancellation) =>
        RemoveAsync(caller, AssignmentStore.Everyone, store, cancellation);

    private static Task<Page<TenantAssignment>> ListTenants(
        [AsParameters] Paging paging, AssignmentStore store, CancellationToken cancellation) =>
        store.ListTenantsAsync(paging, cancellation);

    private static async Task<TenantAssignment> GetTenant(
        string tenant, Caller caller, AssignmentStore store, CancellationToken cancellation) =>
        await store.FindTenantAsync(caller, tenant, cancellation) ?? throw Problems.NotFound("plan of tenant", tenant);

    private static async Task<TenantAssignment> PutTenant(
        string tenant, JsonBody<PlanChoice> body, Caller caller, AssignmentStore store, RollCall replicas,
        CancellationToken cancellation)
    {
        caller.MustActForTenant(Things);
        var assigned = await store.AssignTenantAsync(caller, Names.Checked(tenant), body.Value.Plan, cancellation);
        await replicas.CatchUpAsync(cancellation);
        return assigned;
    }

    private static async Task<NoContent> DeleteTenant(
        string tenant, Caller caller, AssignmentStore store, CancellationToken cancellation)
    {
        caller.MustActForTenant(Things);
        return await store.RemoveTenantAsync(Names.Checked(tenant), cancellation)
            ? TypedResults.NoContent()
            : throw Problems.NotFound("plan of tenant", tenant);
    }

    private static async Task<Assignment> AssignAsync(
        Caller caller, string user, PlanChoice choice, AssignmentStore store, CancellationToken cancellation)
    {
        caller.MustActForTenant(Things);
        return (await store.AssignAsync(caller, [user], choice.Plan, cancellation))[0];
    }

    private static async Task<NoContent> RemoveAsync(
        Caller caller, string user, AssignmentStore store, CancellationToken cancellation)
    {
        caller.MustActForTenant(Things);
        return await store.RemoveAsync(caller, user, cancellation) ? TypedResults.NoContent() : throw Missing(user);
    }

    // Routing decodes everything but a slash.
    private static string UserIn(string segment) =>
        segment.Replace("%2F", "/", StringComparison.OrdinalIgnoreCase) is var user && UserIds.IsValid(user)
            ? user
            : throw Problems.Invalid("user", UserIds.Rule);

    private static ProblemException Missing(string user) => user is AssignmentStore.Everyone
        ? new(404, Problems.NotFoundCode, "There is no default plan.")
        : Problems.NotFound("plan assigned to user", user);
}
