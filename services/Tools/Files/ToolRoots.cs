using Microsoft.Extensions.DependencyInjection.Extensions;
using Parley.ServiceDefaults.Files;

namespace Parley.Tools.Files;

/// <summary>The folders whose files tools may read. Parley's own data folder is never among them.</summary>
internal static class ToolRoots
{
    public const string Setting = "PARLEY_TOOL_ROOTS";

    public static void AddToolRoots(this WebApplicationBuilder builder) => builder.Services.TryAddSingleton(
        new FolderRoots(Setting, builder.Configuration[Setting], closed: builder.Configuration["PARLEY_DATA"]));
}
