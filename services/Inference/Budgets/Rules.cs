using Parley.Inference.Prices;
using Parley.Inference.Providers;
using Parley.ServiceDefaults.Identity;

namespace Parley.Inference.Budgets;

/// <summary>One tenant's prices and budgets.</summary>
internal sealed class Rules(IEnumerable<ListedPrice> prices, IReadOnlyList<Budget> budgets)
{
    private readonly Budget[] _general = [.. budgets.Where(budget => !IsPersonal(budget))];
    private readonly ILookup<string, Budget> _personal = budgets.Where(IsPersonal).ToLookup(budget => budget.ScopeUser);
    private readonly Dictionary<long, Budget> _byId = budgets.ToDictionary(budget => budget.Id);

    public static Rules None { get; } = new([], []);

    /// <summary>Of the change that they were loaded for.</summary>
    public long Revision { get; init; }

    /// <summary>The budgets that count for plans. A tenant keeps them from its first plan on.</summary>
    public IReadOnlyList<Budget> Meters { get; init; } = [];

    public bool HasPlans { get; init; }

    public IReadOnlyDictionary<string, ListedPrice> Prices { get; } = prices.ToDictionary(price => price.Model);

    /// <summary>Null when it is unknown. A tenant's price that gives no limits has the built-in ones.</summary>
    public Price? PriceOf(Target target) => (Prices.GetValueOrDefault(target.Name), PriceTable.Find(target)) switch
    {
        ({ } own, ListedPrice listed) => own with
        {
            MaxOutputTokens = own.MaxOutputTokens ?? listed.MaxOutputTokens,
            ContextTokens = own.ContextTokens ?? listed.ContextTokens,
        },
        var (own, builtIn) => own ?? builtIn,
    };

    public Budget? Find(long budget) => _byId.GetValueOrDefault(budget);

    public Budget[] Covering(Caller caller)
    {
        var general = Array.FindAll(_general, budget => budget.Covers(caller));
        return _personal.Contains(caller.Owner)
            ? [.. general, .. _personal[caller.Owner].Where(budget => budget.Covers(caller))]
            : general;
    }

    private static bool IsPersonal(Budget budget) => budget.ScopeUser is not ("" or Budget.EachUser);
}
