using Npgsql;
using Parley.Inference.Usage;
using Parley.ServiceDefaults.Errors;

namespace Parley.Inference.Budgets;

/// <summary>
/// Commits one batch at a time. It decides on the balances that the last commit returned, and PostgreSQL checks the
/// result, so a batch is one round trip. Only to refuse or to cap a call does it read the balances first.
/// </summary>
internal sealed class Bookkeeper(LedgerTable table, RuleCache rules, ILogger<Bookkeeper> log)
{
    private const int MaxKnown = 100_000;

    // Each conflict means that another replica got in first, so a run of them is as good as impossible.
    private const int MaxConflicts = 50;

    private readonly Dictionary<Account, Balance> _known = [];

    /// <summary>Answers the reservations and empties the entries, which after a failure are still owed.</summary>
    public async Task CommitAsync(
        List<LedgerEntry> entries, List<Reservation> reservations, CancellationToken cancellation)
    {
        if (_known.Count > MaxKnown)
        {
            _known.Clear();
        }

        var verdicts = Decide(reservations, []);
        var inDoubt = verdicts.Exists(verdict => verdict is not Grant { Cap: null });
        for (var conflicts = 0; conflicts < MaxConflicts; conflicts++)
        {
            if (inDoubt)
            {
                await RecordAsync(entries, [], cancellation);
                verdicts = Decide(reservations, await ReadAsync(reservations, cancellation));
            }

            List<LedgerEntry> holds = [];
            foreach (var (index, verdict) in verdicts.Index())
            {
                if (verdict is Grant grant)
                {
                    holds.Add(new(reservations[index].Call, Outcomes.Reserved, grant.Reserved));
                }
            }

            try
            {
                await RecordAsync(entries, holds, cancellation);
            }
            catch (PostgresException conflict) when (conflict.SqlState is LedgerTable.Overdrawn or "40P01")
            {
                inDoubt = true;
                await rules.RefreshAsync(cancellation);
                continue;
            }
            catch (NpgsqlException)
            {
                // The commit may have happened all the same, and these calls will not be made.
                entries.AddRange(holds.Select(hold => new LedgerEntry(hold.Call, Outcomes.Failed, Charge.Nothing)));
                throw;
            }

            foreach (var (index, verdict) in verdicts.Index())
            {
                reservations[index].SetResult(verdict);
            }

            return;
        }

        reservations.ForEach(reservation => reservation.SetException(Problems.Unavailable("The budget's balance")));
    }

    private List<Verdict> Decide(List<Reservation> reservations, HashSet<(long, string)> countedRuns)
    {
        var sheet = new BalanceSheet(_known, countedRuns);
        return reservations.ConvertAll(waiting => sheet.Decide(waiting.Call, waiting.Demand, BudgetsOf(waiting.Call)));
    }

    private Budget[] BudgetsOf(CallHeader call) => call.Claim is { Limits: [_, ..] limits }
        ? [.. limits, .. rules[call.Caller].Covering(call.Caller)]
        : rules[call.Caller].Covering(call.Caller);

    private async Task<HashSet<(long, string)>> ReadAsync(
        List<Reservation> reservations, CancellationToken cancellation)
    {
        var wanted = reservations.SelectMany(waiting => BudgetsOf(waiting.Call)
            .Select(budget => (waiting.Call.AccountIn(budget), waiting.Call.RunIn(budget))));
        HashSet<(long, string)> countedRuns = [];
        foreach (var (account, balance, run) in await table.ReadAsync([.. wanted.Distinct()], cancellation))
        {
            _known[account] = balance;
            if (run is not null)
            {
                countedRuns.Add((account.Budget, run));
            }
        }

        return countedRuns;
    }

    private async Task RecordAsync(List<LedgerEntry> entries, List<LedgerEntry> holds, CancellationToken cancellation)
    {
        LedgerEntry[] batch = [.. entries, .. holds];
        if (batch.Length == 0)
        {
            return;
        }

        var changed = await table.RecordAsync(batch, cancellation);
        entries.Clear();
        foreach (var (account, balance, tenant) in changed)
        {
            _known[account] = balance;
            if (!balance.Warned && rules.Find(tenant, account.Budget) is { } budget && budget.Warns(balance)
                && await table.MarkWarnedAsync(account, cancellation))
            {
                BudgetTelemetry.Warn(log, tenant, budget);
            }
        }
    }
}
