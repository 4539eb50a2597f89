namespace Parley.Tools.CodeMode;

internal static class CodeModeSetup
{
    public static void AddCodeMode(this WebApplicationBuilder builder) => builder.Services.AddOptions();

    public static void MapCodeMode(this IEndpointRouteBuilder app) => app.MapGroup("");
}
