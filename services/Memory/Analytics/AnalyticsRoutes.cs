using Parley.ServiceDefaults.Database;

namespace Parley.Memory.Analytics;

internal static class AnalyticsRoutes
{
    public static void AddAnalytics(this WebApplicationBuilder builder)
    {
        Columns.StoreAsJson<Usage>();
        builder.Services.AddSingleton<TurnLog>();
    }
}
