using Microsoft.AspNetCore.Http.HttpResults;
using Microsoft.AspNetCore.Mvc;
using Parley.ServiceDefaults.Errors;
using Parley.ServiceDefaults.Http;
using Parley.ServiceDefaults.Identity;

namespace Parley.Inference.Usage;

internal static class UsageRoutes
{
    // The ledger starts first and stops last, because the roll call waits for its commits.
    public static void AddUsage(this WebApplicationBuilder builder) => builder.Services
        .AddSingleton<UsageStore>()
        .AddSingleton<Metering>()
        .AddSingleton<LedgerQueue>()
        .AddSingleton<LedgerTable>()
        .AddSingleton<RollCall>()
        .AddHostedService<Ledger>()
        .AddHostedService(services => services.GetRequiredService<RollCall>())
        .AddHostedService<LedgerUpkeep>();

    public static void MapUsage(this IEndpointRouteBuilder app)
    {
        // A bad setting stops the start, rather than the first call.
        app.ServiceProvider.GetRequiredService<Metering>();

        app.MapGet("/v1/usage", Total)
            .RequireAuthorization(Scopes.Models)
            .WithTags("Usage")
            .WithSummary("Total the tokens and cost of model calls")
            .WithDescription(
                "`group_by` is `model` (the default), `agent`, `user`, `key` or `day`. "
                + "`from` is included and `to` is not; each is a date in UTC or an RFC 3339 time. "
                + "With `format=csv` or `Accept: text/csv`, the answer is a CSV file of all pages.");
    }

    private static async Task<Results<Ok<Page<UsageTotal>>, FileContentHttpResult>> Total(
        [FromQuery(Name = "group_by")] string? groupBy, string? from, string? to, string? format,
        [AsParameters] Paging paging, HttpRequest request, Caller caller, UsageStore store, RollCall replicas,
        CancellationToken cancellation)
    {
        groupBy = string.IsNullOrEmpty(groupBy) ? "model" : groupBy;
        var errors = new FieldErrors();
        errors.OneOf("group_by", groupBy, UsageStore.Groupings);
        var start = QueryTimes.Read("from", from, errors) ?? DateTimeOffset.MinValue.UtcDateTime;
        var end = QueryTimes.Read("to", to, errors) ?? DateTimeOffset.MaxValue.UtcDateTime;
        errors.Check("to", start <= end, "cannot be before \"from\"");
        var asCsv = CsvReport.IsWanted(request, format, errors);
        errors.ThrowIfAny();
        if (groupBy is "user" && caller is { User: null, SeesAllUsers: false })
        {
            throw Problems.Forbidden($"Usage by user needs scope {Scopes.Operator}, or a Parley-User header.");
        }

        await replicas.CatchUpAsync(cancellation);
        var query = new UsageQuery(groupBy, start, end);
        return asCsv
            ? CsvReport.File($"usage-by-{groupBy}", await store.AllAsync(caller, query, cancellation))
            : TypedResults.Ok(await store.PageAsync(caller, query, paging, cancellation));
    }
}
