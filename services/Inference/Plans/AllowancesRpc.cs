using Grpc.Core;
using Microsoft.AspNetCore.Authorization;
using Parley.Contracts.Plans;
using Parley.Inference.Budgets;
using Parley.Inference.Routing;
using Parley.ServiceDefaults.Errors;
using Parley.ServiceDefaults.Identity;

namespace Parley.Inference.Plans;

internal sealed class AllowancesRpc(
    PlanKeeper plans, AllowanceReader allowances, RuleCache rules, Catalog catalog, IHostApplicationLifetime lifetime,
    TimeProvider time) : Allowances.AllowancesBase
{
    private static readonly TimeSpan LongestWatch = TimeSpan.FromSeconds(20);

    [Authorize(Scopes.Instance)]
    public override async Task<WatchReply> Watch(WatchRequest request, ServerCallContext call)
    {
        if (request.HasAfter)
        {
            using var stop = CancellationTokenSource.CreateLinkedTokenSource(
                call.CancellationToken, lifetime.ApplicationStopping);
            await rules.WhenPast(request.After).WaitAsync(LongestWatch, time, stop.Token)
                .ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
        }

        // An answer would bring the next request at once, for as long as this replica takes to stop.
        if (lifetime.ApplicationStopping.IsCancellationRequested)
        {
            throw Problems.Unavailable("The inference service");
        }

        var reply = new WatchReply { Revision = Math.Max(rules.Revision, request.After) };
        foreach (var (tenant, changed) in rules.Since(request.After).Where(change => change.Value.Meters is not []))
        {
            reply.Tenants[tenant] = changed.HasPlans;
        }

        return reply;
    }

    public override async Task<PermitsReply> Permits(PermitsRequest request, ServerCallContext call)
    {
        var terms = await plans.TermsAsync(call.GetCaller(), call.CancellationToken);
        return new() { Agents = { Lists(plan => plan.Agents) }, Tools = { Lists(plan => plan.Tools) } };

        IEnumerable<NameList> Lists(Func<PlanDefinition, IReadOnlyList<string>?> field) => terms.Plans
            .Select(plan => field(plan.Definition)).OfType<IReadOnlyList<string>>()
            .Select(names => new NameList { Names = { names } });
    }

    public override async Task<CheckMessageReply> CheckMessage(CheckMessageRequest request, ServerCallContext call)
    {
        var (caller, cancellation) = (call.GetCaller(), call.CancellationToken);
        var terms = await plans.TermsAsync(caller, cancellation);
        terms.MustAllowAgent(request.Agent);
        if (terms.Plans.Any(plan => plan.Definition.Models is not null))
        {
            var route = await catalog.PlanAsync(caller, request.Model, cancellation);
            await plans.NarrowAsync(terms, request.Model, route, answers: true, cancellation);
        }

        await allowances.MustFitAsync(terms, request.PromptBytes, request.MaxOutputTokens, cancellation);
        return new();
    }
}
