namespace Parley.Tools.Files;

internal static class FileToolsSetup
{
    public static void AddFileTools(this WebApplicationBuilder builder) => builder.Services.AddOptions();
}
