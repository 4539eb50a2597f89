namespace Parley.Tools.Connections;

internal static class ConnectionSetup
{
    public static void AddConnections(this WebApplicationBuilder builder) => builder.Services.AddSingleton<Credentials>();

    public static void MapConnections(this IEndpointRouteBuilder app) => app.MapGroup("");
}
