using Parley.ServiceDefaults.Database;
using Parley.ServiceDefaults.Errors;
using Parley.ServiceDefaults.Http;
using Parley.ServiceDefaults.Identity;

namespace Parley.Inference.Budgets;

internal sealed class BudgetStore(Db db, TimeProvider time)
{
    // Every replica keeps them all in memory.
    private const int MaxBudgets = 10_000;

    private const string Columns =
        """
        id, name, scope_key, scope_user, scope_agent, period, max_usd, max_tokens, max_runs, warn_at, updated_at, counts
        """;

    // The meters of plans are not the tenant's to see or to delete.
    private const string Own = "tenant = @Tenant and counts is null";

    // A wider budget's figures would tell a user what the others spend.
    private const string Visible = $"{Own} and (@User::text is null or scope_user in (@User, '*'))";

    /// <summary>With another scope or period it is another budget, whose spending is counted anew.</summary>
    public async Task PutAsync(Caller caller, string name, BudgetDefinition budget, CancellationToken cancellation)
    {
        // One round trip, because no call is recorded anywhere while this transaction is open.
        var changed = await db.ExecuteAsync(
            $"""
            select change_rules(@Tenant);
            delete from budgets where tenant = @Tenant and name = @name
                and (scope_key, scope_user, scope_agent, period) <> (@key, @user, @agent, @Period);
            insert into budgets
                (tenant, name, scope_key, scope_user, scope_agent, period, max_usd, max_tokens, max_runs, warn_at)
            select @Tenant, @name, @key, @user, @agent, @Period, @MaxUsd, @MaxTokens, @MaxRuns, @warnAt
            where (select count(*) from budgets where {Own} and name <> @name) < @MaxBudgets
            on conflict (tenant, name) do update set max_usd = excluded.max_usd, max_tokens = excluded.max_tokens,
                max_runs = excluded.max_runs, warn_at = excluded.warn_at, updated_at = now()
            """,
            new
            {
                caller.Tenant,
                name,
                key = budget.Scope?.Key ?? "",
                user = budget.Scope?.User ?? "",
                agent = budget.Scope?.Agent ?? "",
                budget.Period,
                budget.MaxUsd,
                budget.MaxTokens,
                budget.MaxRuns,
                warnAt = budget.WarnAt ?? BudgetDefinition.DefaultWarnAt,
                MaxBudgets,
            },
            cancellation);
        if (changed < 1)
        {
            throw new ProblemException(409, "too_many",
                $"A tenant can have {MaxBudgets} budgets. One with \"user\": \"*\" serves every user.");
        }

        // The budget binds by now, so a client that hangs up must not leave it without its past.
        await db.ExecuteAsync(
            "select catch_up_budget(id, @now) from budgets where tenant = @Tenant and name = @name",
            new { caller.Tenant, name, now = time.GetUtcNow() }, CancellationToken.None);
    }

    public async Task<BudgetStatus?> FindAsync(Caller caller, string name, CancellationToken cancellation)
    {
        var found = await db.ListAsync<Budget>(
            $"select {Columns} from budgets where {Visible} and name = @name",
            new { caller.Tenant, caller.User, name }, cancellation);
        return (await DescribeAsync(caller, found, cancellation)).SingleOrDefault();
    }

    public async Task<Page<BudgetStatus>> ListAsync(Caller caller, Paging paging, CancellationToken cancellation)
    {
        var found = await db.ListAsync<Budget>(
            $"""
            select {Columns} from budgets
            where {Visible} and name collate "C" > @after order by name collate "C" limit @fetch
            """,
            new { caller.Tenant, caller.User, after = paging.After ?? "", fetch = paging.Fetch() }, cancellation);
        return paging.ToPage(await DescribeAsync(caller, found, cancellation), budget => budget.Name);
    }

    public async Task<bool> DeleteAsync(Caller caller, string name, CancellationToken cancellation) =>
        await db.ExecuteAsync(
            $"select change_rules(@Tenant); delete from budgets where {Own} and name = @name",
            new { caller.Tenant, name }, cancellation) > 0;

    public Task<IReadOnlyList<Budget>> LoadAsync(string tenant, CancellationToken cancellation) => db.ListAsync<Budget>(
        $"select {Columns} from budgets where tenant = @tenant order by id", new { tenant }, cancellation);

    /// <summary>Deletes the balances of past periods and of deleted budgets. The ledger keeps what was spent.</summary>
    public Task TidyAsync(CancellationToken cancellation) => db.ExecuteAsync(
        """
        delete from balances where period_start < now() - interval '100 days' or not exists (
            select from budgets where id = budget and (period = 'month' or period_start > now() - interval '3 days'));
        delete from counted_runs where period_start < now() - interval '100 days' or not exists (
            select from budgets where id = budget and (counts is null or period_start > now() - interval '3 days'))
        """,
        null, cancellation);

    private async Task<List<BudgetStatus>> DescribeAsync(
        Caller caller, IReadOnlyList<Budget> budgets, CancellationToken cancellation)
    {
        var now = time.GetUtcNow().UtcDateTime;
        var rows = await db.ListAsync<BalanceRow>(
            """
            select budget, spent_usd, spent_tokens, held_usd, held_tokens, direct_calls + agent_runs as runs
            from budgets join balances on budget = id and period_start = date_trunc(period, @now, 'UTC')
            where id = any(@ids) and (@User::text is null or user_id in ('', @User))
            """,
            new { ids = budgets.Select(budget => budget.Id).ToArray(), now, caller.User }, cancellation);
        var balances = rows.ToLookup(
            row => row.Budget,
            row => new Balance(row.SpentUsd, row.SpentTokens, row.HeldUsd, row.HeldTokens, row.Runs, Warned: false));
        return [.. budgets.Select(budget => BudgetStatus.Of(budget, balances[budget.Id], now))];
    }

    private sealed record BalanceRow(
        long Budget, decimal SpentUsd, long SpentTokens, decimal HeldUsd, long HeldTokens, long Runs);
}
