using Microsoft.AspNetCore.Mvc;
using Parley.ServiceDefaults.Http;
using Parley.ServiceDefaults.Identity;

namespace Parley.Tools.Audit;

internal sealed record AuditFilter(
    [FromQuery(Name = "tool")] string? Tool = null,
    [FromQuery(Name = "user")] string? User = null,
    [FromQuery(Name = "run_id")] string? RunId = null);

internal static class AuditRoutes
{
    public static void AddAudit(this WebApplicationBuilder builder) => builder.Services
        .AddSingleton<AuditStore>()
        .AddSingleton<AuditLog>()
        .AddHostedService(services => services.GetRequiredService<AuditLog>());

    public static void MapAudit(this IEndpointRouteBuilder app) =>
        app.MapGet("/v1/tool-calls", List).RequireAuthorization(Scopes.Tools).WithTags("Tools")
            .WithSummary("Read the audit log of tool calls, newest first");

    private static async Task<Page<AuditEntry>> List(
        [AsParameters] AuditFilter filter, [AsParameters] Paging paging, Caller caller, AuditLog log, AuditStore store,
        CancellationToken cancellation)
    {
        await log.CommitAsync(entry: null, cancellation);
        return await store.ListAsync(caller, filter, paging, cancellation);
    }
}
