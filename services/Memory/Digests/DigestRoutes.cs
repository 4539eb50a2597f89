using Parley.Memory.Conversations;
using Parley.ServiceDefaults.Identity;
using Parley.ServiceDefaults.Jobs;

namespace Parley.Memory.Digests;

internal static class DigestRoutes
{
    public static void AddDigests(this WebApplicationBuilder builder)
    {
        builder.AddJobs<Digest, DigestJobs>(new("conversation_digests", Concurrency: 32) { IsFair = true });
        builder.Services.AddSingleton<DigestQueue>().AddSingleton<DigestModel>().AddSingleton<SummaryStore>();
        builder.Services.AddSingleton<Summarizer>().AddSingleton<TitleWriter>();
    }

    public static void MapDigests(this IEndpointRouteBuilder app) =>
        app.MapConversationGroup()
            .MapGet("/{id}/summary", Get)
            .WithSummary("Get the summary that a model reads in place of a conversation's older turns")
            .WithDescription("Every field is null while there is none, and `model` is null for an extract.");

    private static async Task<Summary> Get(
        string id, Caller caller, ConversationStore conversations, SummaryStore summaries,
        CancellationToken cancellation)
    {
        var conversation = await conversations.GetAsync(caller, id, cancellation);
        return await summaries.FindAsync(conversation.OwnerFor(caller), id, cancellation) ?? Summary.None;
    }
}
