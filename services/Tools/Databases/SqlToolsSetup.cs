using Parley.Tools.Databases.Engines;
using Parley.Tools.Databases.Servers;
using Parley.Tools.Files;
using Parley.Tools.Registry;

namespace Parley.Tools.Databases;

internal static class SqlToolsSetup
{
    public static void AddSqlTools(this WebApplicationBuilder builder)
    {
        builder.AddToolRoots();
        builder.Services
            .AddSingleton<IToolKind, SqlKind>()
            .AddSingleton<Sessions>()
            .AddSingleton<SessionPool>()
            .AddSingleton<ServerConnector>()
            .AddSingleton<OwnDatabase>();
    }
}
