using Parley.Inference.Budgets;
using Parley.Inference.Providers;
using Parley.Inference.Routing;
using Parley.ServiceDefaults.Identity;

namespace Parley.Inference.Plans;

/// <summary>Says which plans bind a caller, and which models they allow.</summary>
internal sealed class PlanKeeper(RuleCache rules, PlanStore store, Catalog catalog)
{
    /// <summary>Read for each call, since users are too many to keep. A tenant without plans reads nothing.</summary>
    public async ValueTask<Terms> TermsAsync(Caller caller, CancellationToken cancellation)
    {
        var known = rules[caller];
        return new(caller, known.HasPlans ? await store.BindingAsync(caller, cancellation) : [], known.Meters);
    }

    /// <summary>The route without the targets that a plan leaves out.</summary>
    /// <param name="terms">The caller's plans.</param>
    /// <param name="model">What the caller named.</param>
    /// <param name="route">What that name means.</param>
    /// <param name="answers">
    /// The caller gets what the model writes. A user's plan has no say in the models of other work, such as a summary.
    /// The tenant's has, or the tenant could name any model for that work.
    /// </param>
    /// <param name="cancellation">Stops the lookups.</param>
    public async ValueTask<RoutePlan> NarrowAsync(
        Terms terms, string model, RoutePlan route, bool answers, CancellationToken cancellation)
    {
        foreach (var plan in terms.Plans.Where(plan => answers || plan.IsPooled))
        {
            var allows = await ModelsOfAsync(plan, cancellation);
            route = route.Only(target => allows(target.Name))
                ?? throw PlanProblems.ModelNotAllowed(terms.Caller, plan, model);
        }

        return route;
    }

    /// <summary>For a call that is no chat, and so no message.</summary>
    public async ValueTask<PlanClaim?> ClaimAsync(Caller caller, Target target, CancellationToken cancellation)
    {
        var terms = await TermsAsync(caller, cancellation);
        await NarrowAsync(terms, target.Name, new([target]), answers: !caller.Has(Scopes.Service), cancellation);
        return terms.ClaimFor(message: null);
    }

    /// <summary>Leaves out the models and the routes that the caller would be refused.</summary>
    public async Task<IReadOnlyList<T>> AllowedAsync<T>(
        Caller caller, IReadOnlyList<T> models, Func<T, string> name, CancellationToken cancellation)
    {
        var terms = await TermsAsync(caller, cancellation);
        List<Predicate<string>> tests = [];
        foreach (var plan in terms.Plans.Where(plan => plan.Definition.Models is not null))
        {
            tests.Add(await ModelsOfAsync(plan, cancellation));
        }

        return tests is [] ? models : await models.ToAsyncEnumerable().Where(IsAllowedAsync).ToListAsync(cancellation);

        async ValueTask<bool> IsAllowedAsync(T model, CancellationToken stop) => name(model).Contains('/')
            ? Allows(name(model))
            : await catalog.FindRouteAsync(caller, name(model), stop) is { } route
                && route.Targets.Any(target => Allows(target.Name));

        bool Allows(string target) => tests.TrueForAll(test => test(target));
    }

    // A route means what it does to the plan's maker, so a tenant cannot widen the operator's plan by redefining one.
    private async ValueTask<Predicate<string>> ModelsOfAsync(Binding plan, CancellationToken cancellation)
    {
        if (plan.Definition.Models is not { } listed)
        {
            return _ => true;
        }

        var names = listed.ToHashSet();
        foreach (var name in listed.Where(name => !name.Contains('/')))
        {
            if (await catalog.FindRouteAsync(Caller.Parley(plan.Maker), name, cancellation) is { } route)
            {
                names.UnionWith(route.Targets.Concat(route.Rules.SelectMany(rule => rule.Then.Targets))
                    .Select(target => target.Name));
            }
        }

        return target => names.Contains(target) || names.Contains($"{target.Split('/', 2)[0]}/*");
    }
}
