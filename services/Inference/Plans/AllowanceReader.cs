using Parley.Inference.Budgets;
using Parley.Inference.Usage;
using Parley.ServiceDefaults.Identity;

namespace Parley.Inference.Plans;

/// <param name="Plan">Null when the caller has none.</param>
/// <param name="Limits">Those that the plan sets.</param>
internal sealed record Allowance(string? Plan, IReadOnlyList<LimitStatus> Limits);

/// <summary>One limit of a plan in its current period. After a change of plan, more may be used than it has.</summary>
internal sealed record LimitStatus(string Name, long Limit, long Used, long Remaining, DateTime ResetsAt);

/// <summary>Reads what is left of plans, and reserves nothing.</summary>
internal sealed class AllowanceReader(PlanKeeper plans, LedgerTable table, LedgerQueue ledger, TimeProvider time)
{
    /// <summary>A user sees nothing of the whole tenant's plan, which would tell what the others use.</summary>
    public async Task<Allowance> ReadAsync(Caller caller, CancellationToken cancellation)
    {
        var terms = await plans.TermsAsync(caller, cancellation);
        if (terms.Plans.FirstOrDefault(binding => binding.IsPooled == (caller.User is null)) is not { } plan)
        {
            return new(null, []);
        }

        await ledger.FlushAsync().WaitAsync(cancellation);
        var now = time.GetUtcNow().UtcDateTime;
        var standings = await StandingsAsync(caller, [.. terms.LimitsOf(plan)], now, cancellation);
        return new(plan.Name, Array.ConvertAll(standings, standing => StatusOf(standing, now)));
    }

    /// <summary>Refuses a message that would not fit even with no history and no other under way.</summary>
    public async Task MustFitAsync(Terms terms, long promptBytes, int maxOutput, CancellationToken cancellation)
    {
        if (terms.ClaimFor(message: "") is not { Limits: [_, ..] limits })
        {
            return;
        }

        // The request, its instructions and the message are each framed. No more is reserved than the model takes
        // and writes, which is not known here.
        var input = Math.Min(promptBytes + (3 * RequestSize.FramingTokens), Admission.SafeCap);
        var least = new Charge(input, Math.Min(maxOutput, Admission.SafeCap), 0, 0, Estimated: true);
        var now = time.GetUtcNow().UtcDateTime;
        if (await FindRefusalAsync() is null)
        {
            return;
        }

        // A message that has just failed is given back with its settlement.
        await ledger.FlushAsync().WaitAsync(cancellation);
        if (await FindRefusalAsync() is { } refusal)
        {
            throw PlanProblems.Exceeded(terms.Caller, refusal, now);
        }

        async Task<Refusal?> FindRefusalAsync() => (await StandingsAsync(terms.Caller, limits, now, cancellation))
            .Select(standing => Admission.Decide(new(least, Price: null, IsOpen: maxOutput == 0), [standing]))
            .OfType<Refusal>().FirstOrDefault(found => !found.MayPass);
    }

    private static LimitStatus StatusOf(Standing standing, DateTime now)
    {
        var (limit, balance, _) = standing;
        var (most, used) = limit.MaxRuns is { } messages
            ? (messages, balance.Runs)
            : (limit.MaxTokens!.Value, balance.SpentTokens);
        return new(PlanLimit.Of(limit).Name, most, used, Math.Max(0, most - used), limit.PeriodEnd(now));
    }

    private async Task<Standing[]> StandingsAsync(
        Caller caller, Budget[] limits, DateTime now, CancellationToken cancellation)
    {
        var wanted = Array.ConvertAll(limits, limit => (limit.AccountOf(caller, now), (string?)null));
        var balances = (await table.ReadAsync(wanted, cancellation))
            .ToDictionary(row => row.Account.Budget, row => row.Balance);
        return Array.ConvertAll(limits, limit => new Standing(limit, balances[limit.Id], IsNewRun: true));
    }
}
