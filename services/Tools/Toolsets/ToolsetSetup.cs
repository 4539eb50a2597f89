namespace Parley.Tools.Toolsets;

internal static class ToolsetSetup
{
    public static void AddToolsets(this WebApplicationBuilder builder) => builder.Services.AddSingleton<Catalog>();

    public static void MapToolsets(this IEndpointRouteBuilder app) => app.MapGroup("");
}
