using Grpc.Net.ClientFactory;
using Parley.Contracts.Privacy;
using Parley.Gateway.Proxy;
using Parley.ServiceDefaults.Database;
using Parley.ServiceDefaults.Grpc;
using Parley.ServiceDefaults.Jobs;
using Parley.ServiceDefaults.Privacy;

namespace Parley.Gateway.Users;

internal static class UserSetup
{
    public static void AddUsers(this WebApplicationBuilder builder)
    {
        Columns.StoreAsJson<SortedDictionary<string, SortedDictionary<string, long>>>();
        builder.AddUserData()
            .AddSingleton<IUserEraser, RedisEraser>()
            .AddSingleton<ErasureGate>()
            .AddSingleton<ErasureStore>()
            .AddSingleton<ExportArchive>();
        builder.AddJobs<ErasureOrder, Eraser>(Eraser.Queue);
        foreach (var service in Upstream.All)
        {
            builder.AddServiceClient<UserData.UserDataClient>(service.Name, ClientOf(service));
        }
    }

    public static void UseErasureGate(this WebApplication app) =>
        app.Use(app.Services.GetRequiredService<ErasureGate>().InvokeAsync);

    public static UserData.UserDataClient UserDataOf(this GrpcClientFactory clients, Upstream service) =>
        clients.CreateClient<UserData.UserDataClient>(ClientOf(service));

    private static string ClientOf(Upstream service) => $"{service.Name} user data";
}
