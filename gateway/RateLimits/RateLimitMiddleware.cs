using System.Diagnostics.Metrics;
using Parley.Gateway.Keys;
using Parley.ServiceDefaults.Errors;
using Parley.ServiceDefaults.Hosting;
using Parley.ServiceDefaults.Identity;
using Parley.ServiceDefaults.Redis;

namespace Parley.Gateway.RateLimits;

internal sealed class RateLimitMiddleware(
    RequestDelegate next, RequestCounters counters, IConfiguration configuration, IMeterFactory meters)
{
    private readonly int _perKey = configuration.Positive("PARLEY_KEY_REQUESTS_PER_MINUTE", otherwise: 600_000);
    private readonly int _perUser = configuration.Positive("PARLEY_USER_REQUESTS_PER_MINUTE", otherwise: 600);

    private readonly Counter<long> _refused = meters.Create("Parley.Gateway")
        .CreateCounter<long>("parley.gateway.rate_limited", description: "Requests refused by a rate limit.");

    public async Task InvokeAsync(HttpContext http)
    {
        // The operator's key is the one credential that is neither a stored key nor a token.
        var key = http.Features.Get<Key>();
        if (http.Features.Get<Caller>() is { } caller && (key is not null || caller.IsToken))
        {
            // The user first, so that one who is over their limit does not use up everyone's.
            if (caller.User is { } user)
            {
                var limit = key?.UserRequestsPerMinute ?? _perUser;
                await CountAsync("user", $"{UserKeys.Holder(caller.Tenant, user)}:user", limit, http.RequestAborted);
            }

            if (key is not null)
            {
                await CountAsync("key", $"key:{key.Id}", key.RequestsPerMinute ?? _perKey, http.RequestAborted);
            }
        }

        await next(http);
    }

    private async Task CountAsync(string kind, string counter, int limit, CancellationToken cancellation)
    {
        if (await counters.CountAsync(counter, limit, cancellation) is { } wait)
        {
            _refused.Add(1, KeyValuePair.Create<string, object?>("limit", kind));
            var seconds = Math.Ceiling(wait.TotalSeconds);
            var detail = $"This {kind} may make {limit} requests a minute. Try again in {seconds} s.";
            throw new ProblemException(429, "rate_limited", detail) { RetryAfter = wait };
        }
    }
}

internal static class RateLimitSetup
{
    public static void AddRateLimits(this WebApplicationBuilder builder) =>
        builder.Services.AddMemoryCache().AddSingleton<RequestCounters>();

    public static void UseRateLimits(this WebApplication app) => app.UseMiddleware<RateLimitMiddleware>();
}
