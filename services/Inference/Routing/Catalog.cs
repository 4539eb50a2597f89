using System.Security.Cryptography;
using System.Text.Json;
using Parley.Inference.Providers;
using Parley.ServiceDefaults.Http;
using Parley.ServiceDefaults.Identity;
using Parley.ServiceDefaults.Text;

namespace Parley.Inference.Routing;

/// <summary>
/// Says what a model's name means to a tenant. Its own providers and routes come before the built-in ones.
/// </summary>
internal sealed class Catalog(
    RouteStore routes, ProviderStore providers, ProviderKinds kinds, BuiltInProviders builtIn, CatalogCache cache)
{
    /// <summary>The targets to try for one call, in order; at least one.</summary>
    public async ValueTask<IReadOnlyList<Target>> ResolveAsync(
        Caller caller, string model, CancellationToken cancellation) =>
        (await PlanAsync(caller, model, cancellation)).Order(Random.Shared);

    public async ValueTask<RoutePlan> PlanAsync(Caller caller, string model, CancellationToken cancellation)
    {
        if (ModelName.Parse(model) is { } name)
        {
            return await FindTargetAsync(caller, name, cancellation) is { } target
                ? new([target])
                : throw ProviderProblems.UnknownModel(
                    model, $"Create its provider with PUT /v1/providers/{name.Provider}.");
        }

        var route = Names.IsValid(model) ? await FindRouteAsync(caller, model, cancellation) : null;
        return route switch
        {
            null => throw ProviderProblems.UnknownModel(
                StorableText.Cut(model, 200), "Write \"provider/model\", or name a route that GET /v1/routes lists."),
            { Targets: [] } => throw ProviderProblems.UnknownModel(
                model, "That route names only deleted providers. Create one again, or change the route."),
            _ => route,
        };
    }

    public ValueTask<RoutePlan?> FindRouteAsync(Caller caller, string name, CancellationToken cancellation) =>
        cache.GetAsync(caller.Tenant, name, () => LoadAsync(caller, name, withRules: true, cancellation));

    public async ValueTask<IProvider?> FindProviderAsync(Caller caller, string name, CancellationToken cancellation) =>
        (await FindSourceAsync(caller, name, cancellation))?.Provider;

    /// <summary>The tiers as they are while the tenant has not set them.</summary>
    public async Task<IEnumerable<ModelRoute>> DescribeTiersAsync(Caller caller, CancellationToken cancellation)
    {
        var followed = await routes.FindAsync(caller, ModelRoute.Default, cancellation);
        return ModelRoute.Tiers.Select(tier => followed is null
            ? new(tier, [builtIn.Tier(tier).Name], BuiltIn: true, UpdatedAt: null)
            : followed with { Name = tier, BuiltIn = true, UpdatedAt = null });
    }

    private async ValueTask<Target?> FindTargetAsync(Caller caller, ModelName name, CancellationToken cancellation) =>
        await FindSourceAsync(caller, name.Provider, cancellation) is { } source
            ? new(source.Provider, name.Model) { Definition = source.Definition }
            : null;

    private ValueTask<Source?> FindSourceAsync(Caller caller, string name, CancellationToken cancellation)
    {
        return name is BuiltInProviders.Local ? new(BuiltIn()) : cache.GetAsync(caller.Tenant, name, async () =>
            await providers.FindWithKeyAsync(caller, name, cancellation) is { } definition
                ? new(kinds.ForTenant(name, definition), Digest(caller.Tenant, definition))
                : BuiltIn());

        Source? BuiltIn() => builtIn.Find(name) is { } provider ? new(provider, "") : null;
    }

    // A target whose provider has been deleted is passed over, like one that is down.
    private async Task<RoutePlan?> LoadAsync(Caller caller, string name, bool withRules, CancellationToken cancellation)
    {
        if (ModelName.Parse(name) is { } model)
        {
            return await FindTargetAsync(caller, model, cancellation) is { } target ? new([target]) : null;
        }

        var isTier = ModelRoute.Tiers.Contains(name);
        var route = await routes.FindAsync(caller, name, cancellation)
            ?? (isTier ? await routes.FindAsync(caller, ModelRoute.Default, cancellation) : null);
        if (route is null)
        {
            return isTier ? new([builtIn.Tier(name)]) : null;
        }

        List<Target> targets = [];
        foreach (var target in route.Targets)
        {
            targets.AddRange((await LoadAsync(caller, target, withRules: false, cancellation))?.Targets ?? []);
        }

        List<(RouteRule, RoutePlan)> rules = [];
        foreach (var rule in withRules ? route.Rules ?? [] : [])
        {
            if (await LoadAsync(caller, rule.Model, withRules: false, cancellation) is { } plan)
            {
                rules.Add((rule, plan));
            }
        }

        return new(targets) { Weights = route.Weights, Rules = rules, CacheSeconds = route.CacheSeconds ?? 0 };
    }

    private static string Digest(string tenant, ProviderDefinition definition) => Convert.ToHexString(
        SHA256.HashData(JsonSerializer.SerializeToUtf8Bytes(new { tenant, definition }, WireJson.Options)));

    private sealed record Source(IProvider Provider, string Definition);
}
