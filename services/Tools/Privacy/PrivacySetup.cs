using Parley.ServiceDefaults.Privacy;
using Parley.Tools.Audit;
using Parley.Tools.Mcp;

namespace Parley.Tools.Privacy;

internal static class PrivacySetup
{
    public static void AddPrivacy(this WebApplicationBuilder builder) => builder.AddUserData()
        .AddSingleton<IUserCache, UnwrittenCalls>()
        .AddSingleton<IUserCache>(services => services.GetRequiredService<SessionPool>());

    /// <summary>Has the audit log's queue stored, so that the user's entries are erased with the rest.</summary>
    private sealed class UnwrittenCalls(AuditLog audit) : IUserCache
    {
        public string Kind => "calls";

        public async Task<int> ForgetAsync(IsErased isErased, CancellationToken cancellation)
        {
            await audit.CommitAsync(entry: null, cancellation);
            return 0;
        }
    }
}
