using Parley.Memory.Conversations;
using Parley.ServiceDefaults.Database;
using Parley.ServiceDefaults.Errors;
using Parley.ServiceDefaults.Http;
using Parley.ServiceDefaults.Identity;

namespace Parley.Memory.Messages;

internal static class MessageRoutes
{
    public static void AddMessages(this WebApplicationBuilder builder)
    {
        Columns.StoreAsJson<ToolCall[]>();
        Columns.StoreAsJson<Citation[]>();
        builder.Services.AddSingleton<MessageStore>();
    }

    public static void MapMessages(this IEndpointRouteBuilder app) =>
        app.MapConversationGroup()
            .MapGet("/{id}/messages", List)
            .WithSummary("List a conversation's messages, oldest first")
            .WithDescription(
                "With `all`, also those that an edit or a regenerated answer has replaced. " +
                "With `order=desc`, the newest first.");

    private static async Task<Page<Message>> List(
        string id, bool? all, string? order, [AsParameters] Paging paging, Caller caller,
        ConversationStore conversations, MessageStore messages, CancellationToken cancellation)
    {
        var newestFirst = order switch
        {
            null or "asc" => false,
            "desc" => true,
            _ => throw Problems.Invalid("order", "must be asc or desc"),
        };
        var conversation = await conversations.GetAsync(caller, id, cancellation);
        return await messages.ListAsync(
            conversation.OwnerFor(caller), id, all is true, newestFirst, paging, cancellation);
    }
}
