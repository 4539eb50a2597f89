using Parley.ServiceDefaults.Egress;
using Parley.Tools.Registry;
using Parley.Tools.Web.Fetch;
using Parley.Tools.Web.Search;

namespace Parley.Tools.Web;

internal static class WebToolsSetup
{
    public static void AddWebTools(this WebApplicationBuilder builder) => builder.Services
        .AddSingleton(services => new PageFetcher(
            operators: services.GetRequiredService<EgressGuard>(),
            publicOnly: new(new ConfigurationBuilder().Build()),
            services.GetRequiredService<TimeProvider>()))
        .AddSingleton<IToolKind, FetchKind>()
        .AddSingleton<IToolKind, SearchKind>();
}
