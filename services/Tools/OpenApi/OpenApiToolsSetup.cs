using Parley.Tools.Registry;
using Parley.Tools.Toolsets;

namespace Parley.Tools.OpenApi;

internal static class OpenApiToolsSetup
{
    public static void AddOpenApiTools(this WebApplicationBuilder builder) => builder.Services
        .AddSingleton<IToolsetKind, OpenApiToolsets>()
        .AddSingleton<IToolKind, OperationKind>();
}
