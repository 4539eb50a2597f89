using Microsoft.AspNetCore.Http.Metadata;
using Microsoft.Extensions.AI;
using Parley.Inference.Caching;
using Parley.Inference.Routing;
using Parley.ServiceDefaults.Http;
using Parley.ServiceDefaults.Identity;

namespace Parley.Inference.Completions;

internal static class CompletionRoutes
{
    public static void AddCompletions(this WebApplicationBuilder builder) => builder.Services
        .AddSingleton<ResponseStore>()
        .AddSingleton<SharedCalls>()
        .AddSingleton<ReasoningStore>()
        .AddHostedService(services => services.GetRequiredService<ReasoningStore>());

    public static void MapCompletions(this IEndpointRouteBuilder app) => app.MapPost("/v1/chat/completions", Complete)
        .RequireAuthorization(Scopes.CallModels)
        .WithBodyLimit(CompletionRequest.MaxBytes)
        .WithMetadata(new AcceptsMetadata(["application/json", "*/*"], typeof(CompletionBody)))
        .Produces<Completion>(StatusCodes.Status200OK, "application/json", "text/event-stream")
        .WithTags("OpenAI-compatible")
        .WithSummary("Chat with a model, a route or an agent")
        .WithDescription(
            $"The header `{CachePolicy.Header}` turns on the response cache. "
            + $"In the response, `{ServedBy.Header}` names the model that served it.");

    private static async Task Complete(
        HttpContext http, Caller caller, ModelClients models, ReasoningStore states,
        ResponseStore cache, SharedCalls shared, TimeProvider time, CancellationToken cancellation)
    {
        var request = await CompletionRequest.ReadAsync(http.Request, cancellation);
        var (terms, route) = await models.ResolveAsync(caller, request.Model, answers: true, cancellation);
        var policy = CachePolicy.For(http.Request, route);
        await states.RestoreAsync(caller, request.Messages, cancellation);
        await new CompletionResponse(http, request, ClientFor, states, time).WriteAsync();

        IChatClient ClientFor(int choice)
        {
            var client = models.Chat(terms, route, message: choice == 0 ? NewIds.Fresh("chat") : null);
            return policy is null ? client : new CachedChatClient(
                client, caller, CacheKey.For(caller, route, request.Options, choice), policy, cache, shared);
        }
    }
}
