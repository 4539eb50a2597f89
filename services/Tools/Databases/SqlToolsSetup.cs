using Parley.Tools.Files;

namespace Parley.Tools.Databases;

internal static class SqlToolsSetup
{
    public static void AddSqlTools(this WebApplicationBuilder builder) => builder.AddToolRoots();
}
