using Npgsql;
using Parley.Inference.Budgets;
using Parley.ServiceDefaults.Database;
using Parley.ServiceDefaults.Errors;
using Parley.ServiceDefaults.Http;
using Parley.ServiceDefaults.Identity;

namespace Parley.Inference.Plans;

internal sealed class PlanStore(Db db, Meters meters)
{
    private const int MaxPlans = 1000;
    private const string Columns = "name, definition, updated_at";

    public async Task<Plan> PutAsync(Caller caller, string name, PlanDefinition plan, CancellationToken cancellation)
    {
        // One round trip, because no call is recorded anywhere from change_plans to the commit.
        var stored = await db.FindAsync<Plan>(
            $"""
            insert into plans (tenant, name, definition)
            select @Tenant, @name, @definition
            where (select count(*) from plans where tenant = @Tenant and name <> @name) < @MaxPlans
            on conflict (tenant, name) do update set definition = excluded.definition, updated_at = now()
            where @isOperator or not exists (select from tenant_plans where plan_tenant = @Tenant and plan = @name)
            returning {Columns};
            select change_plans(@Tenant, @EachUser)
            """,
            new
            {
                caller.Tenant,
                Budget.EachUser,
                name,
                definition = plan with { Unknown = null },
                MaxPlans,
                isOperator = caller.Has(Scopes.Instance),
            },
            cancellation);
        await meters.CatchUpAsync(caller.Tenant);
        return stored ?? throw (await FindAsync(caller, name, cancellation) is null
            ? new(409, "too_many", $"A tenant can have {MaxPlans} plans. One plan serves any number of users.")
            : Problems.Forbidden($"Plan \"{name}\" binds a whole tenant, so only the operator's key can change it."));
    }

    public Task<Plan?> FindAsync(Caller caller, string name, CancellationToken cancellation) => db.FindAsync<Plan>(
        $"select {Columns} from plans where tenant = @Tenant and name = @name", new { caller.Tenant, name },
        cancellation);

    public async Task<Page<Plan>> ListAsync(Caller caller, Paging paging, CancellationToken cancellation) =>
        paging.ToPage(
            await db.ListAsync<Plan>(
                $"select {Columns} from plans where tenant = @Tenant and name > @after order by name limit @fetch",
                new { caller.Tenant, after = paging.After ?? "", fetch = paging.Fetch() }, cancellation),
            plan => plan.Name);

    public async Task<bool> DeleteAsync(Caller caller, string name, CancellationToken cancellation)
    {
        try
        {
            // The lock of the rules comes last, so the ledger does not stop while this waits for an assignment.
            return await db.ExecuteAsync(
                "delete from plans where tenant = @Tenant and name = @name; select change_rules(@Tenant)",
                new { caller.Tenant, name }, cancellation) > 0;
        }
        catch (PostgresException used) when (used.SqlState is PostgresErrorCodes.ForeignKeyViolation)
        {
            throw new ProblemException(409, "plan_in_use", used.TableName is "tenant_plans"
                ? $"Plan \"{name}\" is assigned to a tenant. GET /v1/plan-assignments/tenants lists those."
                : $"Plan \"{name}\" is the default or is assigned to users. Give them another plan first: "
                    + $"see GET /v1/plan-assignments/default and GET /v1/plan-assignments?plan={name}.");
        }
    }

    /// <summary>The user's own plan or else the default, and the whole tenant's.</summary>
    public Task<IReadOnlyList<Binding>> BindingAsync(Caller caller, CancellationToken cancellation) =>
        db.ListAsync<Binding>(
            """
            select is_pooled, maker, name, definition from (
                (select false as is_pooled, tenant as maker, plan from plan_assignments
                    where tenant = @Tenant and @Owner <> '' and user_id in (@Owner, '') order by user_id = '' limit 1)
                union all
                select true, plan_tenant, plan from tenant_plans where tenant = @Tenant
            ) assigned join plans on (tenant, name) = (maker, plan)
            order by is_pooled
            """,
            new { caller.Tenant, caller.Owner }, cancellation);
}
