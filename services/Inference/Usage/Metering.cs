using Microsoft.Extensions.AI;
using Parley.Inference.Budgets;
using Parley.Inference.Plans;
using Parley.Inference.Providers;
using Parley.ServiceDefaults.Hosting;
using Parley.ServiceDefaults.Identity;

namespace Parley.Inference.Usage;

/// <summary>The one way to a model, so that every attempt is priced, held to the budgets and counted.</summary>
internal sealed class Metering(
    RuleCache rules, PlanKeeper plans, LedgerQueue ledger, TimeProvider time, IConfiguration configuration)
{
    private readonly bool _capturesContent = configuration.Flag(CapturedMessages.Setting, otherwise: false);

    public IChatClient Chat(Caller caller, Target target, PlanClaim? claim) => new MeteredChatClient(
        target.Provider.ChatClient(target.Model), NewCall(caller, target, CallHeader.Chat, claim), _capturesContent);

    public ITextEmbedder Embedder(Caller caller, Target target) =>
        new MeteredEmbedder(target.Provider.Embedder(target.Model), NewCall(caller, target, CallHeader.Embeddings));

    /// <summary>For any other kind of call. One that is cancelled is charged its worst case, as an estimate.</summary>
    public async Task<T> RunAsync<T>(
        Caller caller, Target target, string operation, Charge worstCase, Func<Task<(T Result, Charge Used)>> attempt,
        CancellationToken cancellation)
    {
        cancellation.ThrowIfCancellationRequested();
        var claim = operation is CallHeader.Rerank ? null : await plans.ClaimAsync(caller, target, cancellation);
        var call = NewCall(caller, target, operation, claim);
        if (call.IsBudgeted)
        {
            await call.ReserveAsync(worstCase, isOpen: false, cancellation);
        }

        var used = worstCase with { Estimated = true };
        call.Start(() => worstCase);
        try
        {
            (var result, used) = await attempt();
            call.Complete();
            return result;
        }
        catch (Exception exception)
        {
            call.Fail(exception);
            throw;
        }
        finally
        {
            call.End(call.HasFailed ? Charge.Nothing : used);
        }
    }

    private ModelCall NewCall(Caller caller, Target target, string operation, PlanClaim? claim = null) =>
        new(caller, target, operation, claim, rules[caller], ledger, time);
}
