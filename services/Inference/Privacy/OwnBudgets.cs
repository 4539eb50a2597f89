using Parley.Inference.Budgets;
using Parley.Inference.Usage;
using Parley.ServiceDefaults.Database;
using Parley.ServiceDefaults.Privacy;

namespace Parley.Inference.Privacy;

/// <summary>Deletes the budgets that name the user. They are rules, which every replica has a copy of.</summary>
internal sealed class OwnBudgets(Db db, RollCall replicas) : IUserEraser
{
    /// <summary>On <c>budgets</c>. A user may be called "*", but a budget with that scope is everybody's.</summary>
    public const string Condition = $"tenant = @Tenant and scope_user = @User and scope_user <> '{Budget.EachUser}'";

    public async Task EraseAsync(Erasure erasure, CancellationToken cancellation)
    {
        // Changing the rules holds up every tenant's calls for a moment, and few users have a budget of their own.
        if (!await db.SingleAsync<bool>(
            $"select exists (select from budgets where {Condition})", erasure, cancellation))
        {
            return;
        }

        await using (var transaction = await db.BeginAsync(cancellation))
        {
            await transaction.ExecuteAsync(
                $"""
                select change_rules(@Tenant);
                delete from balances where budget in (select id from budgets where {Condition});
                delete from counted_runs where budget in (select id from budgets where {Condition})
                """,
                erasure, cancellation);
            await Tallies.CountAsync(
                transaction, erasure, "budgets", $"delete from budgets where {Condition} returning 1", cancellation);
            await transaction.CommitAsync();
        }

        await replicas.CatchUpAsync(cancellation);
    }
}
