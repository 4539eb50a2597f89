using Parley.Inference.Usage;

namespace Parley.Inference.Budgets;

/// <summary>Decides a batch of calls in order, each on what the earlier ones have left.</summary>
/// <param name="known">The balances before the batch. One that is missing is taken as empty.</param>
/// <param name="runs">The runs that each budget is known to have counted. The batch adds its own.</param>
internal sealed class BalanceSheet(IReadOnlyDictionary<Account, Balance> known, HashSet<(long Budget, string Run)> runs)
{
    private readonly Dictionary<Account, Balance> _changed = [];

    public Balance this[Account account] =>
        _changed.TryGetValue(account, out var balance) ? balance : known.GetValueOrDefault(account);

    public Verdict Decide(CallHeader call, Demand demand, Budget[] budgets)
    {
        var standings = Array.ConvertAll(budgets, budget => new Standing(
            budget, this[call.AccountIn(budget)],
            IsNewRun: call.IsRunIn(budget) && (call.RunIn(budget) is not { } id || !runs.Contains((budget.Id, id)))));
        var verdict = Admission.Decide(demand, standings);
        if (verdict is Grant { Reserved: var reserved })
        {
            foreach (var (budget, balance, isNewRun) in standings)
            {
                _changed[call.AccountIn(budget)] = balance with
                {
                    HeldUsd = balance.HeldUsd + (reserved.CostUsd ?? 0),
                    HeldTokens = balance.HeldTokens + reserved.Tokens,
                    Runs = balance.Runs + (isNewRun ? 1 : 0),
                };
                if (isNewRun && call.RunIn(budget) is { } run)
                {
                    runs.Add((budget.Id, run));
                }
            }
        }

        return verdict;
    }
}
