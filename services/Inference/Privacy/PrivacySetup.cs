using Parley.Inference.Embeddings;
using Parley.Inference.Usage;
using Parley.ServiceDefaults.Privacy;

namespace Parley.Inference.Privacy;

internal static class PrivacySetup
{
    public static void AddPrivacy(this WebApplicationBuilder builder) => builder
        .AddUserData(
            new("ledger")
            {
                // The last part lets the partial index serve.
                Rows = $"{UserTable.Owned} and user_id <> ''",

                // The calls of one run still count as one run in a budget that is made later.
                Anonymize = "user_id = '', run_id = md5(run_id || @Salt)",
            },

            // Those of a replica that died. They are yet to be settled against the tenant's budgets.
            new("holds") { Anonymize = "user_id = ''", IsExported = false },
            new("budgets") { Rows = OwnBudgets.Condition, Spared = "true" })
        .AddSingleton<IUserEraser, OwnBudgets>()
        .AddSingleton<IUserCache, UnwrittenCalls>()
        .AddSingleton<IUserCache>(services => services.GetRequiredService<EmbeddingCache>());

    /// <summary>Has the ledger's queue stored, so that the user's entries become anonymous with the rest.</summary>
    private sealed class UnwrittenCalls(LedgerQueue queue) : IUserCache
    {
        public string Kind => "ledger";

        public async Task<int> ForgetAsync(IsErased isErased, CancellationToken cancellation)
        {
            var wasAway = queue.IsAway;
            await queue.FlushAsync().WaitAsync(cancellation);
            return wasAway || queue.IsAway ? throw LedgerQueue.Unavailable() : 0;
        }
    }
}
