using Microsoft.Extensions.DependencyInjection.Extensions;
using Parley.ServiceDefaults.Database;
using Parley.ServiceDefaults.Identity;

namespace Parley.ServiceDefaults.Privacy;

public static class UserDataSetup
{
    /// <summary>Both hold only copies and digests of what is in other tables, and neither for long.</summary>
    private static readonly UserTable[] Machinery =
        [new(UserTables.Jobs) { IsExported = false }, new("idempotency_keys") { IsExported = false }];

    /// <summary>
    /// Lets users be erased from the service and exported. Call it right after <c>AddDatabase</c>, so that the replica
    /// is waited for from before its first job until after its last write.
    /// </summary>
    public static IServiceCollection AddUserData(this WebApplicationBuilder builder, params UserTable[] special)
    {
        builder.Services.TryAddSingleton<OpenWork>();
        return builder.Services
            .AddSingleton(services => new UserTables(services.GetRequiredService<Db>(), [.. Machinery, .. special]))
            .AddSingleton<ErasedUsers>()
            .AddSingleton<Tallies>()
            .AddSingleton<UserErasure>()
            .AddSingleton<UserExport>()
            .AddSingleton<ErasureWatch>()
            .AddHostedService(services => services.GetRequiredService<ErasureWatch>());
    }

    /// <summary>Serves the gateway's calls, and lets an erasure cut off the requests that act for its user.</summary>
    public static void MapUserData(this WebApplication app)
    {
        var work = app.Services.GetRequiredService<OpenWork>();
        app.Use(async (http, next) =>
        {
            using var open = http.Features.Get<Caller>() is { User: { } user } caller
                ? work.Begin(caller.Tenant, user, http.Abort)
                : null;
            await next(http);
        });
        app.MapGrpcService<UserDataRpc>().RequireAuthorization(Scopes.Service, Scopes.Instance);
    }
}
