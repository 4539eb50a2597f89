namespace Parley.Tools.Secrets;

internal static class SecretSetup
{
    public static void AddSecrets(this WebApplicationBuilder builder) => builder.Services.AddSingleton<SecretStore>();

    public static void MapSecrets(this IEndpointRouteBuilder app) => app.MapGroup("");
}
