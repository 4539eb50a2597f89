using Parley.Contracts.Retention;
using Parley.Gateway.Proxy;
using Parley.Gateway.Tenants;
using Parley.ServiceDefaults.Errors;
using Parley.ServiceDefaults.Grpc;
using Parley.ServiceDefaults.Http;
using Parley.ServiceDefaults.Identity;
using Parley.ServiceDefaults.Jobs;

namespace Parley.Gateway.Privacy;

internal static class PrivacyRoutes
{
    public static void AddPrivacySettings(this WebApplicationBuilder builder)
    {
        builder.Services.AddSingleton<PrivacyStore>().AddSingleton<TenantRedaction>();
        builder.AddJobs<RetentionDays, RetentionSweep>(new(RetentionSweep.Queue, Concurrency: 2));
        foreach (var service in Upstream.All)
        {
            builder.AddServiceClient<Retention.RetentionClient>(service.Name, RetentionSweep.ClientOf(service));
        }
    }

    public static void MapPrivacySettings(this IEndpointRouteBuilder app)
    {
        var routes = app.MapGroup("/v1/privacy").RequireAuthorization(Scopes.Operator).WithTags("Privacy");
        routes.MapGet("/", Get).WithSummary("Get a tenant's retention periods and redaction");
        routes.MapPut("/", Put).WithSummary("Set a tenant's retention periods and redaction");
    }

    private static async Task<PrivacySettings> Get(
        string? tenant, Caller caller, TenantStore tenants, PrivacyStore store, CancellationToken cancellation) =>
        await store.GetAsync(await tenants.LiveNamedByAsync(caller, tenant, cancellation), cancellation);

    private static async Task<PrivacySettings> Put(
        string? tenant, JsonBody<PrivacySettings> body, Caller caller, TenantStore tenants, PrivacyStore store,
        TenantRedaction redaction, CancellationToken cancellation)
    {
        if (!caller.SeesAllUsers)
        {
            throw Problems.Forbidden("These settings hold for every user, so a key that acts for one cannot set them.");
        }

        var name = await tenants.LiveNamedByAsync(caller, tenant, cancellation);
        var settings = body.Value.WithDefaults();
        await store.PutAsync(name, settings, cancellation);
        redaction.Changed(name, settings);
        return settings;
    }
}
