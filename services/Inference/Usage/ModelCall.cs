using Parley.Inference.Budgets;
using Parley.Inference.Plans;
using Parley.Inference.Prices;
using Parley.Inference.Providers;
using Parley.ServiceDefaults.Errors;
using Parley.ServiceDefaults.Identity;

namespace Parley.Inference.Usage;

/// <summary>One attempt at one model, which ends as a ledger entry, a span and metrics, however it ends.</summary>
internal sealed class ModelCall
{
    // Long enough for another replica to store the settlement of the call that came just before.
    private static readonly TimeSpan SecondLook = TimeSpan.FromMilliseconds(50);

    private readonly LedgerQueue _ledger;
    private readonly TimeProvider _time;
    private Func<Charge> _estimate = null!;
    private string _outcome = Outcomes.Cancelled;
    private string? _errorType;

    public ModelCall(
        Caller caller, Target target, string operation, PlanClaim? claim, Rules rules, LedgerQueue ledger,
        TimeProvider time)
    {
        var now = time.GetUtcNow();
        (_ledger, _time, Target) = (ledger, time, target);
        Header = new(Guid.CreateVersion7(now), now.UtcDateTime, caller, operation, target.Name) { Claim = claim };
        Price = rules.PriceOf(target);
        IsBudgeted = claim is { Limits: [_, ..] } || Array.Exists(
            rules.Covering(caller),
            budget => Price?.IsFree() is not true || (budget.MaxTokens ?? budget.MaxRuns) is not null);
    }

    public CallHeader Header { get; }

    public Target Target { get; }

    public Price? Price { get; }

    /// <summary>It must reserve before it starts. A dollar budget has no say in a call that costs nothing.</summary>
    public bool IsBudgeted { get; }

    public Grant? Grant { get; private set; }

    public ModelTelemetry Telemetry { get; private set; } = null!;

    public bool HasFailed => _outcome is Outcomes.Failed;

    public bool HasCompleted => _outcome is Outcomes.Completed;

    /// <summary>The wait cannot be cancelled: it is short, and a hold that nobody hears of is never released.</summary>
    public async Task ReserveAsync(Charge most, bool isOpen, CancellationToken cancellation)
    {
        cancellation.ThrowIfCancellationRequested();
        var demand = new Demand(most.Bounded(), Price, isOpen);
        var verdict = await _ledger.ReserveAsync(new(Header, demand));
        if (verdict is Refusal { MayPass: true })
        {
            await Task.Delay(SecondLook, _time, cancellation);
            verdict = await _ledger.ReserveAsync(new(Header, demand));
        }

        switch (verdict)
        {
            case Refusal { Budget.Counts: not null } spent:
                throw PlanProblems.Exceeded(Header.Caller, spent, Header.StartedAt);
            case Refusal refusal:
                BudgetTelemetry.Refused(Header.Caller.Tenant, refusal.Budget);
                throw BudgetProblems.Exceeded(refusal, Header);
            case Unpriced unpriced:
                throw BudgetProblems.Unpriced(unpriced.Budget, Header);
            case Budgets.Grant when cancellation.IsCancellationRequested:
                _ledger.Settle(this, new(Header, Outcomes.Cancelled, Charge.Nothing), wasReserved: true);
                throw new OperationCanceledException(cancellation);
            default:
                Grant = (Grant)verdict;
                break;
        }
    }

    /// <param name="estimate">What it has used so far. Another thread asks, so it may be a little behind.</param>
    public void Start(Func<Charge> estimate)
    {
        _estimate = estimate;
        Telemetry = new(Header, Target, _time);
        if (Grant is null)
        {
            _ledger.Watch(this);
        }
    }

    public Charge UsedSoFar() => Priced(_estimate() with { Estimated = true });

    public void Fail(Exception exception)
    {
        if (exception is not OperationCanceledException)
        {
            (_outcome, _errorType) =
                (Outcomes.Failed, (exception as ProblemException)?.Code ?? exception.GetType().Name);
        }
    }

    public void Complete() => _outcome = Outcomes.Completed;

    /// <summary>Returns the charge with its price.</summary>
    public Charge End(Charge used)
    {
        var charge = Priced(used);
        _ledger.Settle(this, new(Header, _outcome, charge), wasReserved: Grant is not null);
        Telemetry.End(charge, _outcome is Outcomes.Cancelled ? Outcomes.Cancelled : _errorType);
        return charge;
    }

    private Charge Priced(Charge used)
    {
        if (used == Charge.Nothing)
        {
            return used;
        }

        used = used.Bounded();
        if (used.Estimated && Grant?.Reserved is { } most)
        {
            // Only a provider's own count can show that a call took more than its worst case.
            used = used with
            {
                InputTokens = Math.Min(used.InputTokens, most.InputTokens),
                OutputTokens = Math.Min(used.OutputTokens, most.OutputTokens),
                ReasoningTokens = Math.Min(used.ReasoningTokens, most.OutputTokens),
            };
        }

        // A call that was reserved in a priced unit, and reported in another, must not come out free.
        return (Price?.CostOf(used), Grant?.Reserved.CostUsd) switch
        {
            (null, { } reserved) => used with { CostUsd = reserved, Estimated = true },
            var (cost, _) => used with { CostUsd = cost },
        };
    }
}
