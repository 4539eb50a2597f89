using Microsoft.AspNetCore.Http.HttpResults;
using Parley.Memory.Conversations;
using Parley.Memory.Messages;
using Parley.ServiceDefaults.Database;
using Parley.ServiceDefaults.Errors;
using Parley.ServiceDefaults.Http;
using Parley.ServiceDefaults.Identity;

namespace Parley.Memory.Escalations;

internal static class EscalationRoutes
{
    public static void AddEscalations(this WebApplicationBuilder builder)
    {
        Columns.StoreAsJson<Policy>();
        builder.Services.AddSingleton<EscalationDesk>().AddSingleton<EscalationQueue>().AddSingleton<BadRatings>();
        builder.Services.AddSingleton<ConversationUpdates>().AddSingleton<TurnEscalation>();
        builder.Services.AddSingleton<EscalationSummarizer>();
    }

    public static void MapEscalations(this IEndpointRouteBuilder app)
    {
        var routes = app.MapGroup("/v1").RequireAuthorization(Scopes.Operator).WithTags("Escalation")
            .AddEndpointFilter((call, next) => call.HttpContext.GetCaller().SeesAllUsers
                ? next(call)
                : throw Problems.Forbidden("An operator acts for no user. Send this without Parley-User."));
        routes.MapGet("/escalations", List)
            .WithSummary("List escalations, the most urgent first and then the oldest")
            .WithDescription("Only the open ones, unless `status` is `handed_back`, `closed` or `all`.");
        routes.MapGet("/escalations/{id}", Get).WithSummary("Get an escalation");
        routes.MapPost("/conversations/{id}/messages", Reply)
            .WithSummary("Reply as an operator, which takes the conversation over");
        routes.MapPost("/conversations/{id}/hand-back", HandBack)
            .WithSummary("Hand an escalated conversation back to its agent");
        app.MapGrpcService<EscalationRpc>().RequireAuthorization(Scopes.Service);
    }

    private static Task<Page<Escalation>> List(
        [AsParameters] EscalationFilter filter, [AsParameters] Paging paging, Caller caller, EscalationQueue queue,
        CancellationToken cancellation) =>
        queue.ListAsync(caller, filter, paging, cancellation);

    private static Task<Escalation> Get(
        string id, Caller caller, EscalationQueue queue, CancellationToken cancellation) =>
        queue.GetAsync(caller, id, cancellation);

    private static async Task<Created<Message>> Reply(
        string id, JsonBody<OperatorReply> body, Caller caller, Idempotency idempotency,
        ConversationStore conversations, EscalationDesk desk, MessageStore messages, CancellationToken cancellation)
    {
        var owner = (await conversations.GetAsync(caller, id, cancellation)).OwnerFor(caller);
        var message = (await idempotency.ClaimAsync(body.Bytes, cancellation)).For("msg");
        await desk.ReplyAsync(owner, id, message, body.Value, cancellation);
        return await messages.FindAllAsync(owner, id, [message], cancellation) is [var stored]
            ? TypedResults.Created((string?)null, stored)
            : throw ConversationStore.NotFound(id);
    }

    private static async Task<ConversationStatus> HandBack(
        string id, JsonBody<HandBack> body, Caller caller, ConversationStore conversations, EscalationDesk desk,
        CancellationToken cancellation)
    {
        var owner = (await conversations.GetAsync(caller, id, cancellation)).OwnerFor(caller);
        await desk.HandBackAsync(owner, id, body.Value.Note, cancellation);
        return new(id, Conversation.Active);
    }
}
