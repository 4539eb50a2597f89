using Microsoft.Extensions.AI;
using Parley.Inference.Plans;
using Parley.Inference.Usage;
using Parley.ServiceDefaults.Identity;

namespace Parley.Inference.Routing;

/// <summary>Stacks the decorators for one call. Failover is outermost, so each attempt is metered by itself.</summary>
internal sealed class ModelClients(Catalog catalog, PlanKeeper plans, Failover failover, Metering metering)
{
    /// <summary>The caller's plans, and what they leave of the model's route.</summary>
    public async ValueTask<(Terms Terms, RoutePlan Route)> ResolveAsync(
        Caller caller, string model, bool answers, CancellationToken cancellation)
    {
        var route = await catalog.PlanAsync(caller, model, cancellation);
        var terms = await plans.TermsAsync(caller, cancellation);
        return (terms, await plans.NarrowAsync(terms, model, route, answers, cancellation));
    }

    /// <summary>The message is the one that the call begins to answer, if any.</summary>
    public IChatClient Chat(Terms terms, RoutePlan route, string? message) =>
        new RoutedChatClient(route, target => metering.Chat(terms.Caller, target, terms.ClaimFor(message)), failover);
}
