namespace Parley.Tools.Web;

internal static class WebToolsSetup
{
    public static void AddWebTools(this WebApplicationBuilder builder) => builder.Services.AddOptions();
}
