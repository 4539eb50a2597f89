using Parley.Tools.Registry;

namespace Parley.Tools.Http;

internal static class HttpToolsSetup
{
    public static void AddHttpTools(this WebApplicationBuilder builder) => builder.Services
        .AddSingleton<ToolClient>()
        .AddSingleton<StoredHeaders>()
        .AddSingleton<IToolKind, HttpKind>();
}
