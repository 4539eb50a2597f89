using Microsoft.AspNetCore.Cors.Infrastructure;
using Parley.Gateway.Mcp;

namespace Parley.Gateway.Cors;

internal static class CrossOrigin
{
    /// <summary>For a run's streams. htmx always opens one with credentials, which "*" does not allow.</summary>
    public const string RunStreams = "run streams";

    // Credentials are bearer tokens and never cookies, so a foreign page can do only what it holds a token for.
    public static void AddCrossOrigin(this WebApplicationBuilder builder)
    {
        var origins = Listed(builder.Configuration).DefaultIfEmpty("*").ToArray();
        builder.Services.AddCors(cors =>
        {
            cors.AddDefaultPolicy(policy => AllowRequests(policy.WithOrigins(origins)));
            cors.AddPolicy(RunStreams, policy => AllowRequests(policy.AllowCredentials().SetIsOriginAllowed(
                origin => origins.Contains("*") || origins.Contains(origin, StringComparer.OrdinalIgnoreCase))));
        });
    }

    public static IEnumerable<string> Listed(IConfiguration configuration) =>
        (configuration["PARLEY_CORS_ORIGINS"] ?? "")
            .Split(',', StringSplitOptions.TrimEntries | StringSplitOptions.RemoveEmptyEntries)
            .Select(origin => origin.TrimEnd('/'));

    private static void AllowRequests(CorsPolicyBuilder policy) => policy
        .AllowAnyMethod()
        .AllowAnyHeader()
        .WithExposedHeaders("Retry-After", "Location", "Parley-Run-Id", "Parley-Conversation-Id")
        .WithExposedHeaders("Parley-Model", "Parley-Cache", "WWW-Authenticate", McpEdge.SessionHeader)
        .SetPreflightMaxAge(TimeSpan.FromHours(2));
}
