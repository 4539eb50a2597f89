using Microsoft.AspNetCore.Http.HttpResults;
using Parley.Memory.Conversations;
using Parley.ServiceDefaults.Database;
using Parley.ServiceDefaults.Errors;
using Parley.ServiceDefaults.Http;
using Parley.ServiceDefaults.Identity;

namespace Parley.Memory.Feedback;

internal static class FeedbackRoutes
{
    public static void AddFeedback(this WebApplicationBuilder builder)
    {
        Columns.StoreAsJson<MessageFeedback>();
        builder.Services.AddSingleton<FeedbackStore>();
    }

    public static void MapFeedback(this IEndpointRouteBuilder app)
    {
        var routes = app.MapConversationGroup().MapGroup("/{id}/messages/{message}/feedback");
        routes.MapPut("/", Set)
            .WithSummary("Rate an answer")
            .WithDescription("`message` is the answer's id or its run's. The body replaces any earlier feedback.");
        routes.MapDelete("/", Withdraw).WithSummary("Withdraw the rating of an answer");

        app.MapGet("/v1/feedback", List)
            .RequireAuthorization(Scopes.Operator)
            .WithTags("Analytics")
            .WithSummary("List feedback with its questions and answers, the most recently changed first")
            .WithDescription("`from` is included and `to` is not; each is a date in UTC or an RFC 3339 time.");
    }

    private static async Task<FeedbackEntry> Set(
        string id, string message, JsonBody<MessageFeedback> body, Caller caller, ConversationStore conversations,
        FeedbackStore store, CancellationToken cancellation)
    {
        RequireItsUser(await conversations.GetAsync(caller, id, cancellation), caller);
        return await store.SetAsync(caller, id, message, body.Value, cancellation);
    }

    private static async Task<NoContent> Withdraw(
        string id, string message, Caller caller, ConversationStore conversations, FeedbackStore store,
        CancellationToken cancellation)
    {
        RequireItsUser(await conversations.GetAsync(caller, id, cancellation), caller);
        await store.WithdrawAsync(caller, id, message, cancellation);
        return TypedResults.NoContent();
    }

    private static Task<Page<FeedbackEntry>> List(
        string? rating, string? agent, string? user, string? from, string? to, [AsParameters] Paging paging,
        Caller caller, FeedbackStore store, CancellationToken cancellation)
    {
        var errors = new FieldErrors();
        var filter = new FeedbackFilter(
            rating is "" ? null : rating, agent is "" ? null : agent, user is "" ? null : user,
            QueryTimes.Read("from", from, errors), QueryTimes.Read("to", to, errors));
        errors.OneOf("rating", filter.Rating, MessageFeedback.Ratings);
        errors.Check("to", !(filter.To < filter.From), "cannot be before \"from\"");
        errors.ThrowIfAny();
        return store.ListAsync(caller, filter, paging, cancellation);
    }

    // An operator sees every conversation, but a rating in a user's name would not be that user's opinion.
    private static void RequireItsUser(Conversation conversation, Caller caller)
    {
        if (conversation.User != caller.User)
        {
            throw Problems.Forbidden("Only a conversation's user rates its answers. Send their id as Parley-User.");
        }
    }
}
