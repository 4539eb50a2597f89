using System.Security.Cryptography;
using System.Text;
using System.Text.Json;
using Parley.ServiceDefaults.Database;
using Parley.Tools.Calls;
using Parley.Tools.Registry;

namespace Parley.Tools.Limits;

/// <summary>Counts calls against their caps in PostgreSQL, so that neither a replica nor a restart adds room.</summary>
internal sealed class Counters(Db db, TimeProvider time)
{
    /// <summary>What <see cref="ChargeAsync"/> would say now. Nothing is counted.</summary>
    public async Task<ToolFailure?> PreviewAsync(
        CallRequest request, JsonElement arguments, CancellationToken cancellation)
    {
        if (ChargesOf(request, arguments) is not [_, ..] charges)
        {
            return null;
        }

        var totals = await db.ListAsync<Total>(
            """
            select counter, used + amount as used
            from unnest(@counters, @users, @amounts) as charge (counter, user_id, amount)
            join counters using (counter, user_id) where tenant = @Tenant and tool = @Name
            """,
            Arguments(request, charges), cancellation);
        return Charge.Refusal(Passed(charges, totals), approvedBy: null);
    }

    /// <summary>Counts the call against all of its caps or none, and returns what can be given back.</summary>
    /// <exception cref="ToolFailure">It would pass one.</exception>
    public async Task<IReadOnlyList<Charge>> ChargeAsync(ToolCall call, CancellationToken cancellation) =>
        ChargesOf(call.Request, call.Arguments) is [_, ..] charges
            ? await DatabaseOutage.RideOutAsync(() => TryChargeAsync(call, charges, cancellation), cancellation)
            : [];

    /// <summary>For a call that changed nothing. If this is lost, the sum stays too high, which is safe.</summary>
    public async Task GiveBackAsync(ToolCall call, IReadOnlyList<Charge> charges)
    {
        if (charges is not [])
        {
            await DatabaseOutage.OrDefaultAsync(AddAsync(db, call.Request, charges, sign: -1, CancellationToken.None));
        }
    }

    private async Task<IReadOnlyList<Charge>> TryChargeAsync(
        ToolCall call, List<Charge> charges, CancellationToken cancellation)
    {
        await using var transaction = await db.BeginAsync(cancellation);
        var returnable = charges.FindAll(charge => charge.IsSum);
        if (call.Tool.Effect is Effect.Idempotent && returnable is [var sum, ..])
        {
            // A repeat has no second effect, so its amount is counted once.
            var claim = sum with { Counter = $"call {sum.Ends:s} {Fingerprint(call)}", User = call.Caller.Owner };
            if (await AddAsync(transaction, call.Request, [claim], sign: 1, cancellation) is [var total]
                && total.Used > claim.Amount)
            {
                (charges, returnable) = (charges.FindAll(charge => !charge.IsSum), []);
            }
            else
            {
                returnable.Add(claim);
            }
        }

        var totals = await AddAsync(transaction, call.Request, charges, sign: 1, cancellation);
        if (Charge.Refusal(Passed(charges, totals), call.Request.ApprovedBy) is { } refusal)
        {
            throw refusal;
        }

        await transaction.CommitAsync();
        return returnable;
    }

    // Each row stays locked until the commit, and the order keeps two calls from waiting for each other.
    private static Task<IReadOnlyList<Total>> AddAsync(
        Sql sql, CallRequest request, IReadOnlyList<Charge> charges, int sign, CancellationToken cancellation) =>
        sql.ListAsync<Total>(
            """
            insert into counters (tenant, tool, counter, user_id, used, ends_at)
            select @Tenant, @Name, * from unnest(@counters, @users, @amounts, @ends) order by 3
            on conflict (tenant, tool, counter, user_id) do update set used = counters.used + excluded.used
            returning counter, used
            """,
            Arguments(request, charges, sign), cancellation);

    private List<Charge> ChargesOf(CallRequest request, JsonElement arguments) => request.Tool.Limits is { } limits
        ? Charge.For(limits, request.Caller, arguments, time.GetUtcNow().UtcDateTime)
        : [];

    private static IEnumerable<Charge> Passed(List<Charge> charges, IReadOnlyList<Total> totals) =>
        from charge in charges
        let used = totals.FirstOrDefault(total => total.Counter == charge.Counter)?.Used ?? charge.Amount
        where used > charge.Max
        select charge;

    private static object Arguments(CallRequest request, IReadOnlyList<Charge> charges, int sign = 1) => new
    {
        request.Caller.Tenant,
        request.Tool.Name,
        counters = charges.Select(charge => charge.Counter).ToArray(),
        users = charges.Select(charge => charge.User).ToArray(),
        amounts = charges.Select(charge => sign * charge.Amount).ToArray(),
        ends = charges.Select(charge => charge.Ends).ToArray(),
    };

    private static string Fingerprint(ToolCall call) => Convert.ToHexStringLower(
        SHA256.HashData(Encoding.UTF8.GetBytes($"{call.IdempotencyKey}\n{call.Arguments.GetRawText()}")));

    private sealed record Total(string Counter, decimal Used);
}
