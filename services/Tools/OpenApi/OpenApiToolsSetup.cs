namespace Parley.Tools.OpenApi;

internal static class OpenApiToolsSetup
{
    public static void AddOpenApiTools(this WebApplicationBuilder builder) => builder.Services.AddOptions();
}
