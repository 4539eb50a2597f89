using Parley.ServiceDefaults.Identity;
using Parley.Tools.Registry;

namespace Parley.Tools.CodeMode;

internal static class CodeModeSetup
{
    public static void AddCodeMode(this WebApplicationBuilder builder) =>
        builder.Services.AddSingleton<IToolKind, CodeKind>();

    public static void MapCodeMode(this IEndpointRouteBuilder app) =>
        app.MapGrpcService<CodeModeRpc>().RequireAuthorization(Scopes.Service);
}
