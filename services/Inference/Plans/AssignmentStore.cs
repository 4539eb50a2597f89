using Npgsql;
using Parley.ServiceDefaults.Database;
using Parley.ServiceDefaults.Errors;
using Parley.ServiceDefaults.Http;
using Parley.ServiceDefaults.Identity;

namespace Parley.Inference.Plans;

/// <summary>Who has which plan. No replica keeps users' assignments, so a change to one needs no announcing.</summary>
internal sealed class AssignmentStore(Db db, Meters meters)
{
    /// <summary>The user id under which the default is kept. No user has it.</summary>
    public const string Everyone = "";

    private const string Columns = """nullif(user_id, '') as "user", plan, updated_at""";
    private const string TenantColumns = "tenant, plan, updated_at";

    // In one order, so that two of these that overlap cannot deadlock.
    public Task<IReadOnlyList<Assignment>> AssignAsync(
        Caller caller, string[] users, string plan, CancellationToken cancellation) => OfKnownPlanAsync(
        plan,
        db.ListAsync<Assignment>(
            $"""
            insert into plan_assignments (tenant, user_id, plan)
            select distinct @Tenant, unnest(@users), @plan order by 2
            on conflict (tenant, user_id) do update set plan = excluded.plan, updated_at = now()
            returning {Columns}
            """,
            new { caller.Tenant, users, plan }, cancellation));

    public Task<Assignment?> FindAsync(Caller caller, string user, CancellationToken cancellation) =>
        db.FindAsync<Assignment>(
            $"""
            select {Columns} from plan_assignments
            where tenant = @Tenant and user_id = @named and (@Owner = '' or user_id in (@Owner, ''))
            """,
            new { caller.Tenant, caller.Owner, named = user }, cancellation);

    public async Task<Page<Assignment>> ListAsync(
        Caller caller, string? plan, Paging paging, CancellationToken cancellation) => paging.ToPage(
        await db.ListAsync<Assignment>(
            $"""
            select {Columns} from plan_assignments
            where tenant = @Tenant and user_id > @after {(plan is null ? "" : "and plan = @plan")}
            order by user_id limit @fetch
            """,
            new { caller.Tenant, plan, after = paging.After ?? Everyone, fetch = paging.Fetch() }, cancellation),
        assignment => assignment.User!);

    public async Task<bool> RemoveAsync(Caller caller, string user, CancellationToken cancellation) =>
        await db.ExecuteAsync(
            "delete from plan_assignments where tenant = @Tenant and user_id = @user", new { caller.Tenant, user },
            cancellation) > 0;

    public async Task<TenantAssignment> AssignTenantAsync(
        Caller maker, string tenant, string plan, CancellationToken cancellation)
    {
        var assigned = await OfKnownPlanAsync(plan, db.SingleAsync<TenantAssignment>(
            $"""
            insert into tenant_plans (tenant, plan_tenant, plan) values (@tenant, @maker, @plan)
            on conflict (tenant) do update set plan_tenant = @maker, plan = @plan, updated_at = now()
            returning {TenantColumns};
            select change_plans(@tenant, '')
            """,
            new { tenant, maker = maker.Tenant, plan }, cancellation));
        await meters.CatchUpAsync(tenant);
        return assigned;
    }

    public Task<TenantAssignment?> FindTenantAsync(Caller caller, string name, CancellationToken cancellation) =>
        db.FindAsync<TenantAssignment>(
            $"select {TenantColumns} from tenant_plans where tenant = @name and (@isOperator or tenant = @Tenant)",
            new { caller.Tenant, name, isOperator = caller.Has(Scopes.Instance) }, cancellation);

    public async Task<Page<TenantAssignment>> ListTenantsAsync(Paging paging, CancellationToken cancellation) =>
        paging.ToPage(
            await db.ListAsync<TenantAssignment>(
                $"select {TenantColumns} from tenant_plans where tenant > @after order by tenant limit @fetch",
                new { after = paging.After ?? "", fetch = paging.Fetch() }, cancellation),
            assignment => assignment.Tenant);

    public async Task<bool> RemoveTenantAsync(string tenant, CancellationToken cancellation) => await db.ExecuteAsync(
        "delete from tenant_plans where tenant = @tenant; select change_rules(@tenant)", new { tenant },
        cancellation) > 0;

    private static async Task<T> OfKnownPlanAsync<T>(string plan, Task<T> assigning)
    {
        try
        {
            return await assigning;
        }
        catch (PostgresException unknown) when (unknown.SqlState is PostgresErrorCodes.ForeignKeyViolation)
        {
            throw Problems.Invalid("plan", $"names no plan. Create it with PUT /v1/plans/{plan}");
        }
    }
}
