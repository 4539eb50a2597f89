using Grpc.Core;
using Parley.Contracts.Retention;
using Parley.ServiceDefaults.Errors;
using Parley.ServiceDefaults.Identity;

namespace Parley.ServiceDefaults.Retention;

/// <summary>One kind of data for which a tenant can set a retention period.</summary>
public interface IExpiring
{
    /// <summary>Its name in the tenant's settings.</summary>
    string Kind { get; }

    /// <summary>Deletes as many as is quick, and returns their number. Zero says that none is left.</summary>
    Task<int> ExpireAsync(string tenant, DateTime before, CancellationToken cancellation);
}

internal sealed class RetentionRpc(IEnumerable<IExpiring> kinds, TimeProvider time)
    : Contracts.Retention.Retention.RetentionBase
{
    public override async Task<ExpireReply> Expire(ExpireRequest request, ServerCallContext call)
    {
        var kind = kinds.FirstOrDefault(kind => kind.Kind == request.Kind)
            ?? throw Problems.Invalid("kind", "is nothing that this service keeps");
        var before = request.Days > 0
            ? time.GetUtcNow().UtcDateTime.AddDays(-request.Days)
            : throw Problems.Invalid("days", "must be at least 1");
        return new() { Deleted = await kind.ExpireAsync(call.GetCaller().Tenant, before, call.CancellationToken) };
    }
}

public static class RetentionSetup
{
    public static void AddRetention<TKind>(this WebApplicationBuilder builder) where TKind : class, IExpiring =>
        builder.Services.AddSingleton<IExpiring, TKind>();

    public static void MapRetention(this IEndpointRouteBuilder app) =>
        app.MapGrpcService<RetentionRpc>().RequireAuthorization(Scopes.Service, Scopes.Instance);
}
