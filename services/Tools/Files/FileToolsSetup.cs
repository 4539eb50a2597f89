using Parley.Tools.Files.Logs;
using Parley.Tools.Registry;

namespace Parley.Tools.Files;

internal static class FileToolsSetup
{
    public static void AddFileTools(this WebApplicationBuilder builder)
    {
        builder.AddToolRoots();
        builder.Services
            .AddSingleton<Disk>()
            .AddSingleton<IToolKind, FilesKind>()
            .AddSingleton<IToolKind, LogsKind>();
    }
}
