using Parley.Retrieval.Indexing;
using Parley.ServiceDefaults.Privacy;

namespace Parley.Retrieval.Privacy;

internal static class PrivacySetup
{
    private static readonly UserTable Documents = UserTable.Under("collections", "documents", "collection_id");

    // Chunks only repeat their document's text.
    public static void AddPrivacy(this WebApplicationBuilder builder) => builder
        .AddUserData(
            Documents,
            new("chunks")
            {
                Rows = $"revision in (select revision from documents where {Documents.Rows})",
                IsExported = false,
            },
            new("staged_chunks") { IsExported = false },
            UserTable.Under("collections", "spare_vectors", "collection_id") with { IsExported = false },
            new("jobs") { Spared = SharedJobs.Condition, IsExported = false })
        .AddSingleton<IUserEraser, SharedJobs>()
        .AddSingleton<IUserCache>(services => services.GetRequiredService<EmbeddedIndex>());
}
